import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satpy_cloudtype.ancillary.grid import Box, Grid, locate, sample


def test_a_grid_covers_its_box_with_shared_nodes():
    assert Box(-10.2, 3.5, 178.9, 181.1).grid(1.0) == Grid(-11.0, 178.0, 1.0, 16, 5)


@given(st.floats(-20, 20), st.floats(170, 190))
def test_a_plane_is_reproduced_and_held_beyond_the_edge(latitude, longitude):
    grid = Box(-10, 10, 175, 185).grid(0.25)
    north, east = grid.mesh()
    expected = 2 * np.clip(latitude, -10, 10) + np.clip(longitude, 175, 185)
    assert sample(2 * north + east, locate(grid, latitude, longitude)) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("satellite", "west", "east"), [(140.7, 58, 223), (0, -82, 82), (-75.2, 202, 367), (284.8, 202, 367)]
)
def test_the_disk_lies_around_the_satellite(satellite, west, east):
    assert Box.seen_from(satellite) == (-82, 82, west, east)
