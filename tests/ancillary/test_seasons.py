"""Interpolation of the climatology's fields."""

import numpy as np
import pytest

from satpy_cloudtype.ancillary.grid import Box
from satpy_cloudtype.ancillary.seasons import annual_terms, nodes_around, regrid


def test_regridding_reproduces_a_parabola_so_it_has_no_kinks():
    def parabola(grid):
        latitude, longitude = grid.mesh()
        return latitude**2 + 3 * longitude

    grid = Box(-10, 10, 170, 190).grid(0.25)
    np.testing.assert_allclose(
        regrid(parabola(nodes_around(grid)), grid, nodes_around(grid)), parabola(grid), atol=1e-3
    )


def test_annual_terms_after_a_quarter_of_a_year():
    assert annual_terms(0.25, 5) == pytest.approx([1, 0, 1, -1, 0])
