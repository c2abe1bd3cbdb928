"""Bands that are made straight from their counts have exactly the values that Satpy's own steps give."""

import datetime as dt

import dask.array as da
import numpy as np
import pytest
from satpy import Scene

from satpy_cloudtype.plugin.graph.averaging import averaged
from satpy_cloudtype.plugin.graph.box_means import mean_of_values
from satpy_cloudtype.plugin.workarounds.count_tables import sources_of
from satpy_cloudtype.simulation.hsd import Sector, write_hsd

LIMB = Sector(2000, 100, 40, 120)
FINENESS = {"B03": 4, "B05": 1, "B07": 1, "B14": 1}
CORRECTIONS = {"B03": {"slope": 1.02, "offset": -0.3}, "B14": {"slope": 0.98, "offset": 0.1}}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Noise with holes, partly in space, and without the third of four segments."""
    rng = np.random.default_rng(1)
    channels = {name: rng.uniform(180, 320, (40, 120)) for name in ("t39", "t112")}
    channels |= {"r064": rng.uniform(-0.01, 1.1, (160, 480)), "r16": rng.uniform(0, 1, (40, 120))}
    for values in channels.values():
        values[rng.random(values.shape) < 0.01] = np.nan
    paths = write_hsd(tmp_path_factory.mktemp("limb"), channels, dt.datetime(2023, 8, 15, 7), LIMB, segments=4)
    return [str(path) for path in paths if "_S03" not in path.name]


@pytest.mark.parametrize("settings", [{}, {"mask_space": False}, {"user_calibration": CORRECTIONS}])
@pytest.mark.filterwarnings("ignore:WARNING. You have selected")
def test_the_values_are_satpys_own(files, settings):
    scene = Scene(files, reader="ahi_hsd", reader_kwargs=settings)
    scene.load(list(FINENESS))
    for name, factor in FINENESS.items():
        band = scene[name].data
        assert [source.table is not None for source in sources_of(band).values()] == [True, True, False, True]
        expected = mean_of_values(band.compute().astype(np.float32), factor, 0.01)
        np.testing.assert_array_equal(averaged(band, factor, 0.01, masks_space=True).compute(), expected)


def test_the_mean_of_a_square():
    counts = da.from_array(np.array([[1, 2, 3, 9], [3, 6, 5, 7]] * 2, np.uint16), chunks=2)
    band = da.where(counts == 9, np.float32(np.nan), counts) * np.float32(2)
    assert sources_of(band)
    np.testing.assert_array_equal(averaged(band, 2, 0.5, masks_space=False).compute(), [[3, np.nan]] * 2)


@pytest.mark.parametrize(
    "change",
    [
        lambda band: band + da.arange(4, dtype=np.float32),
        lambda band: band + band.T,
        lambda band: band[::-1] * 2,
        lambda band: band - band.mean(),
        lambda band: band + da.ones((4, 4), dtype=np.uint16, chunks=4),
        lambda band: band.map_blocks(np.cumsum, axis=0, dtype=np.float32) + 1,
    ],
)
def test_what_rests_on_more_than_the_count_has_no_table(change):
    band = da.from_array(np.arange(16, dtype=np.uint16).reshape(4, 4)) * np.float32(2)
    assert sources_of(band)
    assert sources_of(change(band)) is None


def test_segments_with_constants_of_their_own_get_tables_of_their_own():
    gains = [da.from_array(np.array([gain], np.float32)) for gain in (2, 3, 2)]
    band = da.concatenate(
        [da.from_array(np.full((2, 2), 5 + k, np.uint16)) * gain + k % 2 for k, gain in enumerate(gains)]
    )
    assert [source.table[10] for source in sources_of(band).values()] == [20, 31, 20]
