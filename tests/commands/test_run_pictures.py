"""What ``run`` keeps for its pictures and for the viewer."""

import numpy as np
import xarray as xr
from PIL import Image
from satpy import Scene

from satpy_cloudtype.imagers import AHI
from satpy_cloudtype.pictures.sky import USUAL_CLEAR
from satpy_cloudtype.plugin.formats.backdrop import backdrop_inputs, lazy_backdrop
from tests.small_inputs import CLEAR_SEA, DEEP_CLOUD, SEA_AND_CLOUD, sea_and_cloud, write_slot


def backdrop(folder):
    (path,) = folder.glob("*.nc")
    return xr.load_dataset(path, group="backdrop")


def test_the_imagery_is_kept_out_of_the_products_way_and_outlasts_a_later_run(run, out, tmp_path):
    paths = write_slot(tmp_path / "in", sea_and_cloud())
    assert run(*paths, "-p", "cloud_mask")[0] == 0
    kept = backdrop(out)
    assert set(kept) == {"infrared", "visible"}
    for place, kelvin, reflectance in zip(
        (CLEAR_SEA, DEEP_CLOUD), SEA_AND_CLOUD["t112"], SEA_AND_CLOUD["r064"], strict=True
    ):
        np.testing.assert_allclose(kept["infrared"][place], kelvin, atol=0.4)
        np.testing.assert_allclose(kept["visible"][place], 100 * reflectance, atol=0.3)
    assert [name for name, own in xr.load_dataset(next(out.glob("*.nc"))).items() if own.ndim] == ["cloud_mask"]

    assert run(*paths, "-p", "ash")[0] == 0  # one of Satpy's RGBs, which brings no imagery of its own
    assert run(*(path for path in paths if "_B03_" not in path.name), "-p", "cloud_phase")[0] == 0
    xr.testing.assert_identical(backdrop(out), kept)


def test_a_quantity_alone_still_shows_where_the_sky_is_clear(run, out, tmp_path):
    paths = write_slot(tmp_path / "in")
    assert run(*paths, "-p", "cloud_top_altitude", "--set", "height_method=classical")[0] == 0
    assert set(backdrop(out)) == {"infrared", "cloud_mask"}
    picture = np.asarray(Image.open(next(out.glob("*.png"))).convert("RGBA"))
    assert (picture[100:400, 50:200] == USUAL_CLEAR).all(axis=2).mean() > 0.9


def test_the_imagery_costs_no_second_reading_of_a_band(tmp_path):
    scene = Scene(list(map(str, write_slot(tmp_path, sea_and_cloud()))), reader="ahi_hsd")
    names = backdrop_inputs(AHI, scene.available_dataset_names())
    scene.load(names)
    mask, *imagery = lazy_backdrop({name: scene[name] for name in names})
    added = set().union(*(image.data.dask.layers for image in imagery)) - set(mask.data.dask.layers)
    assert len(added) == 3  # the packing, and each of its two results
