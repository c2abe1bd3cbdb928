import math

import numpy as np
import pytest

from satpy_cloudtype.retrieval.pixels.surroundings import WARMEST, measure_surroundings, surroundings_reach


def images():
    t112 = np.full((7, 7), 280, np.float32)
    t112[1, 1], t112[0, 0] = 255, 200  # two pixels from the centre, and three
    return {"t112": t112, "t86": t112 - 2, "t124": t112 - 1}


def test_a_square_worked_by_hand():
    found = measure_surroundings(images(), np.ones((1, 7), bool), 3, 2.0)
    assert [image[0, 3] for image in found.values()] == pytest.approx(
        [279, math.sqrt(24), -2, -1, math.nan, math.nan, 280, -2, -1], nan_ok=True
    )


def test_a_gap_in_the_cloud_gives_its_own_spectrum():
    channels = images()
    for name, kelvin in (("t112", 290), ("t86", 291), ("t124", 286)):
        channels[name][5, 4], channels[name][6, 3] = kelvin, 300  # within reach, and beyond it
    found = measure_surroundings(channels, np.ones((1, 7), bool), 3, 2.0)
    assert [found[name][0, 3] for name in WARMEST] == [290, 1, -4]


def test_a_gap_in_one_band_leaves_the_neighbour_out():
    channels = images()
    channels["t86"][1, 1] = np.nan
    found = measure_surroundings(channels, np.ones((7, 7), bool), 0, 2.0)
    assert (found["nearby_mean"][3, 3], found["nearby_deviation"][3, 3]) == (280, 0)


def test_the_reach_is_in_kilometres():
    assert [surroundings_reach(km) for km in (0.5, 1.0, 2.0, 4.0, 10.0, math.inf)] == [8, 4, 2, 1, 0, 0]
    assert np.isnan(measure_surroundings(images(), np.ones((7, 7), bool), 0, math.inf)["nearby_mean"]).all()
