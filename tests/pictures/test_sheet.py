import datetime as dt

import numpy as np
import pytest
import xarray as xr
from colorspacious import deltaE

from satpy_cloudtype.pictures.sheet import COAST, FIXED_COLORS
from satpy_cloudtype.pictures.sky import sky_states
from satpy_cloudtype.plugin.formats.legend import palette_of, picture_with_legend
from tests.made_folders import INLAND, JAPAN, NO_TOP, OPEN_SEA, STORM, UNSEEN, japan_products
from tests.small_inputs import TIME, made_up_product

ZOOM = 4  # from 150 columns to 600


def chart(product, **options):
    page = np.asarray(picture_with_legend(product, **options).convert("RGBA"))
    return page[37 : 37 + 100 * ZOOM, : 150 * ZOOM]  # under one line of title


def color_at(picture, place):
    """The commonest colour of a pixel of the product, which a line may cross."""
    block = picture[place[0] * ZOOM :, place[1] * ZOOM :][:ZOOM, :ZOOM].reshape(-1, 4)
    colors, counts = np.unique(block, axis=0, return_counts=True)
    return colors[counts.argmax()]


def test_clear_land_differs_from_clear_sea_and_a_coast_parts_them():
    kind = japan_products()[0]
    picture, table = chart(kind), palette_of(kind).table
    sea, land = color_at(picture, OPEN_SEA), color_at(picture, INLAND)
    np.testing.assert_array_equal([sea, color_at(picture, STORM)], table[[0, 2]])
    assert min(deltaE(land[:3], other[:3], "sRGB255") for other in table[:16]) > 12
    coast = np.flatnonzero((picture[17 * ZOOM + 1] == FIXED_COLORS[COAST]).all(axis=1))
    assert 130 + coast.max() / ZOOM / 10 == pytest.approx(141.0, abs=0.11)  # Sendai


def test_a_quantity_tells_clear_sky_from_cloud_with_no_value_and_from_no_data():
    kind, _, top = japan_products()
    picture = chart(top, sky=sky_states(kind.values, kind.attrs))
    colors = [color_at(picture, place) for place in (OPEN_SEA, INLAND, NO_TOP, STORM, UNSEEN)]
    assert [color[3] for color in colors] == [255, 255, 255, 255, 0]
    assert len({tuple(color) for color in colors}) == 5
    np.testing.assert_allclose(colors[3], palette_of(top).paint(np.array([9000.0]))[0], atol=3)
    assert color_at(chart(top), OPEN_SEA)[3] == 0  # with no mask, nothing is called clear


@pytest.mark.parametrize(("minutes", "lines"), [(2.5, 620), (10, 700)], ids=["sector", "disk"])
def test_only_a_sector_loses_its_empty_margin(minutes, lines):
    values = np.full((700, 650), 128)
    values[50:670, 20:630] = 0
    product = (
        made_up_product("cloud_mask", values).compute().assign_attrs(end_time=TIME + dt.timedelta(minutes=minutes))
    )
    assert picture_with_legend(product).height == 37 + lines


def test_an_rgb_keeps_its_colours_and_gets_coasts():
    attrs = {"name": "own", "standard_name": "image_ready", "area": JAPAN, "platform_name": "GK-2A", "start_time": TIME}
    values = np.broadcast_to(np.array([10, 200, 90], np.uint8)[:, None, None], (3, *JAPAN.shape))
    picture = chart(xr.DataArray(values, dims=("bands", "y", "x"), coords={"bands": list("RGB")}, attrs=attrs))
    assert color_at(picture, OPEN_SEA).tolist() == [10, 200, 90, 255]
    assert (picture == FIXED_COLORS[COAST]).all(axis=2).sum() > 1000
