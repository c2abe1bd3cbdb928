import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, shift

from satpy_cloudtype.retrieval.pixels.registration import edge_samples, fit_shifts, gradient, registered


def scene(down, along, size=150):
    rng = np.random.default_rng(0)
    t112 = (260 + 100 * gaussian_filter(rng.standard_normal((size, size)), 2.5)).astype(np.float32)
    t86 = shift(t112, (-down, -along), mode="nearest") - 2
    channels = {"t112": t112, "t86": t86, "t124": t112 - rng.uniform(0, 3, t112.shape).astype(np.float32)}
    return channels, gradient(t112, slice(None), slice(None))


def test_a_known_shift_is_found_and_removed():
    channels, slopes = scene(-0.2, 0.35)
    shifts = fit_shifts(edge_samples(channels, slopes))
    assert shifts == {"t86": pytest.approx((-0.2, 0.35), abs=0.03)}
    assert np.std(channels["t86"] - channels["t112"]) > 1
    assert np.std(registered(channels, slopes, shifts)["t86"] - channels["t112"]) < 0.25


@pytest.mark.parametrize(("along", "size"), [(0.04, 150), (0.35, 30)])
def test_a_small_shift_or_a_small_scene_is_left_alone(along, size):
    assert fit_shifts(edge_samples(*scene(0.0, along, size))) == {}


def test_gaps_make_no_slope():
    assert gradient(np.array([[1, 3, 5, np.nan]], np.float32), slice(None), slice(1, 3))[1].tolist() == [[2, 0]]
