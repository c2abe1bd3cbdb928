from pathlib import Path

import numpy as np
import pytest
import rasterio
import satpy
import xarray as xr
import yaml
from colorspacious import cspace_convert
from PIL import Image, ImageColor
from satpy import MultiScene
from satpy.composites.arithmetic import DifferenceCompositor
from satpy.composites.config_loader import load_compositor_configs_for_sensors
from satpy.composites.core import GenericCompositor, SingleBandCompositor
from satpy.composites.lookup import CategoricalDataCompositor
from satpy.composites.mask import MaskingCompositor
from satpy.enhancements.enhancer import Enhancer, get_enhanced_image

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.compositors import CloudCompositor
from satpy_cloudtype.plugin.enhancements import OUR_ENHANCEMENTS, enhanced
from tests.small_inputs import SHAPE, made_up_product, scene_of, write_slot

ENTRIES = yaml.load((OUR_ENHANCEMENTS / "ahi.yaml").read_text(), yaml.UnsafeLoader)["enhancements"]
KEYWORDS = {entry["name"]: entry["operations"][0]["kwargs"] for entry in ENTRIES.values()}
COLORS = {
    name: [ImageColor.getrgb(color) for color in (*given["colors"].values(), given.get("otherwise")) if color]
    for name, given in KEYWORDS.items()
    if "colors" in given
}
EYES = [None, "protanomaly", "deuteranomaly", "tritanomaly"]
TYPES = np.array([*range(16), 128, 128]).reshape(2, 9)


def as_seen(colors, deficiency):
    """CAM02-UCS coordinates, after Machado's model of a complete deficiency."""
    rgb = np.array(colors) / 255
    if deficiency:
        rgb = cspace_convert(rgb, {"name": "sRGB1+CVD", "cvd_type": deficiency, "severity": 100}, "sRGB1").clip(0, 1)
    return cspace_convert(rgb, "sRGB1", "CAM02-UCS")


def rgba(product):
    return np.asarray(enhanced(product).pil_image().convert("RGBA"))


@pytest.mark.parametrize("eyes", EYES)
@pytest.mark.parametrize("name", COLORS)
def test_classes_stay_apart(name, eyes):
    seen = as_seen(COLORS[name], eyes)
    distance = np.linalg.norm(seen[:, None] - seen, axis=-1)
    assert distance[np.triu_indices(len(seen), 1)].min() >= 10


@pytest.mark.parametrize("eyes", EYES)
def test_semi_transparent_is_paler_than_opaque_and_high_is_bluer_than_low(eyes):
    lightness, _, yellowness = as_seen(COLORS["cloud_type"], eyes).T
    assert lightness[8:15].min() > lightness[1:8].max() > lightness[0]
    assert yellowness[[1, 2, 3, 8, 9, 10]].max() < yellowness[[5, 6, 7, 12, 13, 14]].min()


@pytest.mark.parametrize("as_floats", [False, True])
def test_a_png_needs_no_arguments(tmp_path, as_floats):
    product = made_up_product("cloud_type", TYPES)
    if as_floats:  # as satpy_cf_nc returns it
        product = product.where(product != 128).astype("f4").assign_attrs(product.attrs)
        del product.attrs["_FillValue"]
    scene_of(product).save_dataset("cloud_type", filename=str(tmp_path / "a.png"))
    with Image.open(tmp_path / "a.png") as picture:
        pixels = np.asarray(picture).reshape(-1, 4)
        assert picture.text["cloudtype_offsets"] == "my offsets.csv"
    np.testing.assert_array_equal(pixels[:16, :3], COLORS["cloud_type"])
    assert pixels[:, 3].tolist() == [255] * 16 + [0] * 2


@pytest.mark.parametrize("options", [{}, {"keep_palette": True}, {"driver": "COG"}, {"fill_value": 128}])
def test_a_geotiff_keeps_the_codes(tmp_path, options):
    product = made_up_product("cloud_type", TYPES)
    scene_of(product).save_datasets(base_dir=str(tmp_path), **options)
    (path,) = tmp_path.iterdir()
    with rasterio.open(path) as tiff:
        np.testing.assert_array_equal(tiff.read(), [TYPES])
        assert tiff.nodata == 128
        assert [tiff.colormap(1)[code][:3] for code in range(16)] == COLORS["cloud_type"]
        assert tiff.tags()["cloudtype_version"] == "0.1.0"
        assert tiff.tags()["flag_meanings"].split()[15] == "fractional"
        np.testing.assert_allclose(tiff.bounds, product.attrs["area"].area_extent)


def test_a_fill_value_asks_for_an_rgb_geotiff(tmp_path):
    scene_of(made_up_product("cloud_type", TYPES)).save_dataset("cloud_type", str(tmp_path / "a.tif"), fill_value=0)
    with rasterio.open(tmp_path / "a.tif") as tiff:
        pixels = tiff.read().reshape(3, -1).T
    np.testing.assert_allclose(pixels, [*COLORS["cloud_type"], (0, 0, 0), (0, 0, 0)], atol=1)


def test_quality_shows_its_most_serious_flag_and_keeps_its_bits_in_a_geotiff(tmp_path):
    bits = [[0, 2, 2 + 256], [2 + 256 + 512, 16, 128]]
    product, colors = made_up_product("cloud_quality", bits), KEYWORDS["cloud_quality"]
    names = [None, "night", "low_confidence", "limb", None]
    pixels = rgba(product).reshape(-1, 4)
    assert [tuple(pixel[:3]) for pixel in pixels[:5]] == [
        ImageColor.getrgb(colors["colors"].get(name, colors["otherwise"])) for name in names
    ]
    assert pixels[5, 3] == 0
    scene_of(product).save_dataset("cloud_quality", str(tmp_path / "a.tif"))
    with rasterio.open(tmp_path / "a.tif") as tiff:
        assert (tiff.read(1).tolist(), tiff.nodata) == (bits, 128)


def test_a_scale_is_fixed_and_clipped():
    pixels = rgba(made_up_product("cloud_top_altitude", [[-50, 0, 9000], [18000, 25000, np.nan]])).reshape(-1, 4)
    viridis = [(68, 1, 84)] * 2 + [(33, 145, 140)] + [(253, 231, 37)] * 2
    np.testing.assert_allclose(pixels[:5, :3], viridis, atol=1)
    assert pixels[:, 3].tolist() == [255] * 5 + [0]


def test_a_logarithmic_scale_has_the_geometric_mean_in_its_middle():
    palette = enhanced(made_up_product("cloud_optical_depth", np.ones((2, 2)))).coloring
    assert palette.rows(np.array([0, 0.3, 30**0.5, 100], "f4")).tolist() == [0, 0, 127, 254]


def test_the_mean_of_two_codes_is_not_coloured_as_a_class():
    product = made_up_product("cloud_type", np.zeros((2, 2))).copy(data=np.array([[1.5, 2], [64.0, 300]]))
    assert rgba(product)[..., 3].tolist() == [[0, 255], [0, 0]]


def test_a_class_without_a_colour_is_an_error():
    product = made_up_product("cloud_type", TYPES).assign_attrs(name="cloud_phase")
    with pytest.raises(CloudTypeError, match=r"no colour for the classes \[4, 5"):
        enhanced(product)


def test_another_producers_dataset_of_the_same_name_looks_as_it_does_without_us():
    theirs = made_up_product("cloud_type", TYPES).assign_attrs(reader="ahi_l2_nc")
    del theirs.attrs["cloudtype_product"]
    np.testing.assert_array_equal(rgba(theirs), rgba(theirs.assign_attrs(name="unknown_to_us")))
    assert enhanced(theirs).mode == "L"


def compositors_of(sensor):
    return {key["name"]: value for key, value in load_compositor_configs_for_sensors([sensor])[0][sensor].items()}


def test_every_product_has_an_entry():
    ours = {name for name, compositor in compositors_of("ahi").items() if isinstance(compositor, CloudCompositor)}
    assert "cloud_type" in ours
    assert ours <= KEYWORDS.keys()


def test_the_phase_rgb_is_satpys(tmp_path):
    ours, satpys = compositors_of("ahi")["cloud_phase_rgb"], compositors_of("visir")["cloud_phase"]
    assert type(ours) is type(satpys)
    # Satpy's recipe asks for 1.6, 2.25 and 0.67 µm, and the last lies just outside AHI's red band.
    assert [(query["name"], query["modifiers"]) for query in ours.attrs["prerequisites"]] == [
        (band, query["modifiers"])
        for band, query in zip(("B05", "B06", "B03"), satpys.attrs["prerequisites"], strict=True)
    ]
    files = write_slot(tmp_path, {channel: np.zeros(SHAPE) for channel in ("r064", "r16", "r23")})
    assert "cloud_phase_rgb" in satpy.Scene(files, reader="ahi_hsd").available_composite_names()
    bands = xr.DataArray(np.linspace(0, 60, 12).reshape(3, 2, 2), {"bands": list("RGB")}, ("bands", "y", "x"))
    np.testing.assert_array_equal(
        rgba(bands.assign_attrs(ours.attrs, sensor="ahi")), rgba(bands.assign_attrs(satpys.attrs))
    )


def test_users_can_change_a_colour(tmp_path):
    Path(tmp_path, "enhancements").mkdir()
    Path(tmp_path, "enhancements", "ahi.yaml").write_text(
        """
        enhancements:
          my_cloud_mask:
            name: cloud_mask
            sensor: ahi
            operations:
              - method: !!python/name:satpy_cloudtype.plugin.enhancements.classes
                kwargs: {colors: {0: "#00000000", 1: gray, 2: white}}
        """
    )
    with satpy.config.set(config_path=[str(tmp_path)]):
        pixels = rgba(made_up_product("cloud_mask", [[0, 1], [2, 2]]))
    assert pixels[..., 3].tolist() == [[0, 255], [255, 255]]
    assert pixels[1, 1].tolist() == [255] * 4


@pytest.mark.parametrize("sensor", ["abi", "ami"])
def test_every_imager_has_the_same_colours(sensor):
    for name, values in (("cloud_type", TYPES), ("cloud_top_altitude", TYPES * 100)):
        product = made_up_product(name, values)
        fresh = get_enhanced_image(product.assign_attrs(sensor=sensor))
        np.testing.assert_array_equal(fresh.pil_image(), rgba(product))
    phase = get_enhanced_image(made_up_product("cloud_phase_jma", [[0, 1], [2, 3]]).assign_attrs(sensor=sensor))
    np.testing.assert_array_equal(np.reshape(phase.pil_image(), (4, 4))[:, :3], COLORS["cloud_phase"])


@pytest.mark.parametrize("sensor", ["abi", "ami"])
def test_satpys_phase_rgb_is_untouched_on_other_imagers(sensor):
    bands = xr.DataArray(np.linspace(0, 60, 12).reshape(3, 2, 2), {"bands": list("RGB")}, ("bands", "y", "x"))
    bands.attrs = {"name": "cloud_phase", "standard_name": "cloud_phase", "sensor": sensor}
    enhancer = Enhancer()
    enhancer.add_sensor_enhancements(sensor)
    assert enhancer.enhancement_tree.find_match(**bands.attrs)["standard_name"] == "cloud_phase"
    enhancer.add_sensor_enhancements("ahi")  # as in a scene of two imagers
    np.testing.assert_array_equal(
        get_enhanced_image(bands, enhancer).pil_image(), rgba(bands.assign_attrs(name="unknown_to_us"))
    )


def assert_coloured_as_types(product, alpha=(255,) * 16 + (0, 0)):
    pixels = rgba(product).reshape(-1, 4)
    assert pixels[:, 3].tolist() == list(alpha)
    shown = np.flatnonzero(alpha)
    np.testing.assert_array_equal(pixels[shown, :3], np.array(COLORS["cloud_type"])[shown])


@pytest.mark.parametrize("mode", ["LA", "RGBA"])
def test_a_masked_product_keeps_its_colours(mode):
    product = made_up_product("cloud_type", TYPES)
    conditions = [
        {"method": "equal", "value": "clear", "transparency": 100},
        {"method": "equal", "value": 15, "transparency": 60},
    ]
    masked = MaskingCompositor("cloud_only", conditions=conditions, mode=mode, standard_name="mine")([product, product])
    assert_coloured_as_types(masked, [0] + [255] * 14 + [102, 0, 0])


def test_a_renamed_product_keeps_its_colours():
    assert_coloured_as_types(SingleBandCompositor("mine")([made_up_product("cloud_type", TYPES)]))


def test_a_blend_of_two_imagers_keeps_its_colours():
    west, east = (made_up_product("cloud_type", np.where(odd == TYPES % 2, TYPES, 128)) for odd in (0, 1))
    scenes = MultiScene([scene_of(west), scene_of(east.assign_attrs(sensor="ami", platform_name="GK-2A"))])
    scenes.group({satpy.DataQuery(name="both"): ["cloud_type"]})
    assert_coloured_as_types(scenes.blend()["both"])


@pytest.mark.parametrize(
    "derive",
    [
        lambda x: GenericCompositor("mine")([x, x[::-1], x]),
        lambda x: GenericCompositor("mine")([x, x[::-1], x, x * 0 + 1]),
        lambda x: DifferenceCompositor("mine", prerequisites=["a", "b"])([x, x[::-1]]),
        lambda x: CategoricalDataCompositor("mine", lut=np.arange(256) % 3)([x]),
        lambda x: SingleBandCompositor("mine", standard_name="image_ready")([x]),
    ],
    ids=["RGB", "RGBA", "difference", "table", "own entry"],
)
def test_other_things_made_from_a_product_look_as_they_do_without_us(derive):
    derived = derive(made_up_product("cloud_type", TYPES)).assign_attrs(reader="cloudtype")
    np.testing.assert_array_equal(rgba(derived), rgba(derived.assign_attrs(reader="other")))
