"""It should matter little whether the bands or the products are cropped and resampled."""

import numpy as np
import pytest

from benchmarks.order_of_calls import differences
from satpy_cloudtype.retrieval.pixels.own_neighbours import own_neighbours


@pytest.mark.parametrize("scene", ["jp02-20150125", "jp02-20230815"])
def test_a_map_and_crops_of_real_scenes(reference_data, scene):
    on_map, crops = differences(reference_data / "ahi" / scene)
    assert on_map <= 0.08
    assert max(crops) <= 0.12


@pytest.mark.parametrize("seed", range(5))
def test_a_turned_and_stretched_map_gives_back_the_imagers_neighbours(seed):
    rng = np.random.default_rng(seed)
    turn, (j, i) = rng.uniform(0, 2 * np.pi), np.mgrid[:40, :40] * rng.uniform(0.4, 0.65, (2, 1, 1))
    line, column = 50 + j * np.cos(turn) + i * np.sin(turn), 50 + i * np.cos(turn) - j * np.sin(turn)
    image, inner = 1000 * np.floor(line) + np.floor(column), slice(8, 32)
    squares, spacing = own_neighbours(image, line, column, inner, inner, 6)
    expected = image[inner, inner] + (1000 * np.arange(-1, 2)[:, None] + np.arange(-1, 2))[..., None, None]
    np.testing.assert_array_equal(squares, expected)
    assert (spacing == 1).all()
