import numpy as np
import pytest
from pyresample import create_area_def

from satpy_cloudtype.pictures.basemap import OFF_EARTH, ONLY_LAND, coast_pixels, graticule, ground_of
from satpy_cloudtype.pictures.grids import ListedGrid, window_around
from satpy_cloudtype.plugin.formats.jma_bin import full_disk
from satpy_cloudtype.plugin.formats.legend import grid_of
from tests.made_folders import JAPAN

AREAS = {
    "limb": full_disk()[700:1001, 4500:4803],
    "disk": full_disk().aggregate(x=11, y=11),
    "dateline": create_area_def("a", 4326, shape=(90, 130), area_extent=(170, -20, 196, -2)),
    "pole": create_area_def("b", "+proj=stere +lat_0=90", shape=(201, 203), area_extent=(-2e6, -2e6, 2e6, 2e6)),
    "one line": full_disk()[900:901, 2500:2503],
}


def turn(degrees):
    return (degrees + 180) % 360 - 180


@pytest.mark.parametrize("area", AREAS.values(), ids=AREAS)
def test_interpolated_positions_are_those_of_pyresample(area):
    grid = grid_of(area)
    latitude, longitude = np.concatenate([grid.strip(lines, 0.002) for lines in grid.strips()], axis=1)
    east, north = area.get_lonlats()
    seen = np.isfinite(north)
    np.testing.assert_array_equal(np.isfinite(latitude), seen)
    assert np.abs(latitude - north)[seen].max() < 0.004
    assert np.abs(turn(longitude[seen] - east[seen])).max() < 0.004


@pytest.mark.parametrize("name", ["disk", "dateline", "pole"])
def test_each_line_of_the_grid_lies_where_its_name_says(name):
    grid = grid_of(AREAS[name])
    lines = graticule(grid)
    assert {line.is_meridian for line in lines} == {False, True}
    for line in lines:
        number, side = line.label.split("°")
        column, row = line.points[len(line.points) // 2]
        near = grid.at(row + np.array([[-0.5], [0], [0.5]]), column + np.array([-0.5, 0, 0.5]))[line.is_meridian]
        misses = turn(near - float(number) * (-1 if side in ("S", "W") else 1))
        is_at_limb = np.isnan(near).any()
        assert is_at_limb or -20 < misses.min() <= 0 <= misses.max() < 20, line.label


def test_a_rotated_pole_gives_true_positions():
    rotated = "+proj=ob_tran +o_proj=longlat +o_lat_p=55 +lon_0=135 +R=6371000"
    grid = grid_of(create_area_def("rotated", rotated, shape=(5, 5), area_extent=(-5, -5, 5, 5)))
    np.testing.assert_allclose(grid.at(np.array(2), np.array(2)), (35, 135), atol=1e-3)


def test_the_meridians_go_on_across_180_degrees():
    labels = [line.label for line in graticule(grid_of(AREAS["dateline"])) if line.is_meridian]
    assert labels[3:7] == ["178°E", "180°", "178°W", "176°W"]
    assert len(set(labels)) == len(labels)


def test_land_is_where_the_atlas_has_it_however_the_grid_is_given():
    longitude, latitude = JAPAN.get_lonlats()
    ground = ground_of(grid_of(JAPAN))
    assert (ground[36, 84], ground[24, 24]) == (ONLY_LAND, 0)  # Nagano, and the Sea of Japan
    assert np.abs(ground_of(ListedGrid.build(latitude, longitude - 360)).astype(int) - ground).max() <= 1
    # Along 38.25°N, Honshu's east coast is at Sendai, 141.0°E.
    assert longitude[17, coast_pixels(ground)[17]].max() == pytest.approx(141.0, abs=0.11)


def test_a_coarser_grid_covers_the_same_ground():
    coarse = grid_of(JAPAN).coarser(4)
    assert coarse.shape == (25, 38)
    np.testing.assert_allclose(coarse.at(np.array(1), np.array(2)), (39.4, 131.0), atol=1e-4)


def test_the_edge_of_the_earth_is_no_coast():
    assert not coast_pixels(np.array([[ONLY_LAND, OFF_EARTH, 0]], np.uint8)).any()
    space = grid_of(full_disk()[:20, :20])
    assert (ground_of(space) == OFF_EARTH).all()
    assert graticule(space) == []


def test_a_window_holds_all_the_data():
    has_data = np.zeros((5, 7), bool)
    assert window_around(has_data) == np.s_[0:5, 0:7]
    has_data[1, 4] = has_data[3, 2] = True
    assert window_around(has_data) == np.s_[1:4, 2:5]
