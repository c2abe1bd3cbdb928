import datetime as dt

import dask
import numpy as np
import pytest
import satpy
from satpy import Scene
from satpy.enhancements.enhancer import get_enhanced_image

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.pictures.palettes import ClassPalette, flag_tests
from satpy_cloudtype.retrieval.products.product import class_attrs
from satpy_cloudtype.retrieval.schemes.classes import Coms, Hamada, Hcai, Isccp
from satpy_cloudtype.simulation import demo_scene
from tests.small_inputs import CLEAR_SEA, DEEP_CLOUD, LEAST, SEA_AND_CLOUD, TIME, sea_and_cloud, write_slot

ISCCP, COMS, HCAI, SPLIT, FLAG = NAMES = [
    f"cloud_type_{name}" for name in ("isccp", "coms", "hcai", "split_window", "coms_consistency")
]


def lazy(files, names):
    scene = Scene(filenames=list(map(str, files)), reader="ahi_hsd")
    scene.load(names)
    return {name: scene[name] for name in names}


def computed(products):
    return dict(zip(products, dask.compute(*(product.data for product in products.values())), strict=True))


@pytest.fixture(scope="module")
def demo_files(tmp_path_factory):
    return demo_scene.write_demo_scene(tmp_path_factory.mktemp("demo")).files


@pytest.fixture(scope="module")
def demo(demo_files):
    return computed(lazy(demo_files, NAMES))


@pytest.mark.parametrize(
    ("shape", "name", "expected"),
    [
        (demo_scene.STORM, ISCCP, [Isccp.DEEP_CONVECTION]),
        (demo_scene.STORM, COMS, [Coms.VERY_HIGH]),
        (demo_scene.STORM, HCAI, [Hcai.CUMULONIMBUS]),
        (demo_scene.STORM, SPLIT, [Hamada.HIGH_PRECIPITATING]),
        (demo_scene.STORM, FLAG, [2]),
        (demo_scene.CIRRUS, ISCCP, [Isccp.CIRRUS]),
        (demo_scene.CIRRUS, COMS, [Coms.SEMI_TRANSPARENT_THICK, Coms.SEMI_TRANSPARENT_MEANLY_THICK]),
        (demo_scene.CIRRUS, HCAI, [Hcai.SEMI_TRANSPARENT_HIGH]),
        (demo_scene.SHEET, ISCCP, [Isccp.STRATOCUMULUS]),
        (demo_scene.SHEET, COMS, [Coms.VERY_LOW, Coms.LOW]),
        (demo_scene.SHEET, HCAI, [Hcai.STRATOCUMULUS]),
        (demo_scene.SHEET, SPLIT, [Hamada.MIDDLE_OR_LOW]),
        (demo_scene.SUPERCOOLED, HCAI, [Hcai.MIDDLE]),
        (demo_scene.CUMULUS, COMS, [Coms.FRACTIONAL]),
        (demo_scene.CUMULUS, HCAI, [Hcai.CUMULUS]),
    ],
)
def test_the_simulated_clouds_get_their_names(demo, shape, name, expected):
    codes = demo[name][shape.outline(0) > (0.85 if shape is demo_scene.STORM else 0.4)]
    assert np.isin(codes[codes != 0], expected).mean() > 0.5


def test_results_do_not_depend_on_the_chunks(demo_files, demo):
    scene = Scene(filenames=list(map(str, demo_files)), reader="ahi_hsd")
    scene.load(NAMES, generate=False)
    for key in list(scene.keys()):
        band = scene[key]
        band.data = band.data.rechunk((tuple(band.shape[0] // 300 * size for size in (90, 1, 2, 122, 85)), 170))
    scene.generate_possible_composites(False)
    assert scene[HCAI].data.numblocks[0] == 5
    for name, codes in computed({name: scene[name] for name in NAMES}).items():
        np.testing.assert_array_equal(codes, demo[name], name)


def test_every_class_has_a_colour(demo_files):
    with satpy.config.set({"cloudtype.split_window_table": "inoue"}):
        products = [*lazy(demo_files, NAMES).values()]
    for product in [*products, *lazy(demo_files, [SPLIT]).values()]:
        assert product.dtype == product.attrs["flag_values"].dtype == np.uint8
        assert get_enhanced_image(product).coloring.table[product.attrs["flag_values"], 3].all()


def test_the_setting_chooses_the_table(tmp_path):
    channels = sea_and_cloud([*LEAST, "t104"])
    files = write_slot(tmp_path, channels | {"t124": channels["t124"] - 1.5})  # T11 - T12 = 1.1 K in the cloud
    with satpy.config.set({"cloudtype.split_window_table": "inoue"}):
        inoue = lazy(files, [SPLIT])[SPLIT]
    for product, meaning in [(inoue, "dense_cirrus"), (lazy(files, [SPLIT])[SPLIT], "high_precipitating")]:
        assert (product.values[DEEP_CLOUD] == product.attrs["flag_meanings"].split().index(meaning)).all()


def test_at_night_only_isccp_loses_its_cloud(tmp_path):
    files = write_slot(tmp_path, [*LEAST, "t73", "t104"], TIME + dt.timedelta(hours=10))
    found = computed(lazy(files, [ISCCP, COMS, FLAG]))
    for name, in_cloud in [(ISCCP, 128), (COMS, Coms.VERY_HIGH), (FLAG, 0)]:
        assert (found[name][CLEAR_SEA] == 0).all()
        assert (found[name][DEEP_CLOUD] == in_cloud).all()


def test_the_quality_of_coms_knows_the_night_and_a_missing_band(tmp_path):
    name = "cloud_type_coms_quality"
    flags = lazy(write_slot(tmp_path, [*LEAST, "t73"], TIME + dt.timedelta(hours=10)), [name])[name]
    known = flag_tests(flags.attrs)
    for place, grade in [(CLEAR_SEA, set()), (DEEP_CLOUD, {"poor_quality"})]:
        found = {meaning for meaning, (mask, value) in known.items() if (flags.values[place] & mask == value).all()}
        assert found == {"night", "some_useful_channels"} | grade
    assert get_enhanced_image(flags).mode == "RGB"


def test_winter_cirrus_is_not_called_precipitating(reference_data):
    codes = lazy((reference_data / "ahi" / "jp02-20150125").iterdir(), [SPLIT])[SPLIT].values
    cloud = codes[(codes != 0) & (codes != 128)]
    assert (cloud == Hamada.HIGH_PRECIPITATING).mean() < 0.01
    assert (cloud == Hamada.OUTSIDE_TROPICAL_AIR).mean() > 0.5


def test_a_users_colours_for_hamadas_five_classes_are_enough():
    palette = ClassPalette.build(class_attrs(Hamada, ""), dict.fromkeys(range(5), "red"))
    assert palette.table[list(Hamada), 3].all()


def test_isccp_says_when_it_had_no_visible_band(tmp_path, caplog):
    assert "visible" not in lazy(write_slot(tmp_path / "a", SEA_AND_CLOUD.keys()), [ISCCP])[ISCCP].attrs["comment"]
    assert "ISCCP" not in caplog.text
    assert "visible" in lazy(write_slot(tmp_path / "b", [*LEAST, "r16"]), [ISCCP])[ISCCP].attrs["comment"]
    assert "ISCCP classes need B03" in caplog.text


@pytest.mark.parametrize(("name", "band"), [(HCAI, "B08"), (SPLIT, "B13")])
def test_a_missing_band_is_named(tmp_path, name, band):
    with pytest.raises(CloudTypeError, match=f"Missing band {band}"):
        lazy(write_slot(tmp_path), [name])
