"""The main job, through Satpy's own reader, on the simulated scene."""

import datetime as dt
import gc
import subprocess
import sys
import weakref

import dask
import numpy as np
import pytest
import satpy
import xarray as xr
from dask.callbacks import Callback
from pyresample import SwathDefinition, create_area_def
from satpy import DataQuery, Scene

from satpy_cloudtype import __version__
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.graph import averaging, engine
from satpy_cloudtype.plugin.workarounds.space_mask import without_space_mask
from satpy_cloudtype.retrieval.chain import strips
from satpy_cloudtype.retrieval.classes import FILL, Quality
from satpy_cloudtype.retrieval.jma import stages
from satpy_cloudtype.simulation.demo_scene import write_demo_scene
from satpy_cloudtype.simulation.hsd import Sector, write_hsd
from tests.small_inputs import SEA_AND_CLOUD, TIME, sea_and_cloud, write_slot

PRODUCTS = ["cloud_mask", "cloud_type", "cloud_phase", "cloud_quality"]
CLEAR_SKY = DataQuery(name="B14", modifiers=("clear_sky",))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return write_demo_scene(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="module")
def expected(demo):
    return computed(loaded(demo.files))


def loaded(files, names=PRODUCTS, without=(), **options):
    scene = Scene(filenames=[str(path) for path in files if path.name.split("_")[4] not in without], reader="ahi_hsd")
    scene.load(names, **options)
    return scene


def computed(scene, names=PRODUCTS):
    return dask.compute({name: scene[name].data for name in names})[0]


class Tasks(Callback):
    """Record the names of the tasks that run."""

    def __init__(self):
        self.names = []

    def _pretask(self, key, *_):
        self.names.append(str(key))


def test_known_clouds_are_found(demo, expected):
    for name, same in (("cloud_mask", lambda a, b: (a > 0) == (b > 0)), ("cloud_phase", np.equal)):
        known = demo.truth[name] != FILL
        assert same(expected[name], demo.truth[name])[known].mean() > 0.9


def test_products_are_lazy_and_described(demo):
    with Tasks() as tasks:
        scene = loaded(demo.files, [*PRODUCTS, "B14"])
    assert not tasks.names
    for name in PRODUCTS:
        product = scene[name]
        assert product.dtype == product.attrs["flag_values"].dtype == (np.uint16 if "quality" in name else np.uint8)
        assert product.attrs["_FillValue"] == 128
        assert len(product.attrs["flag_meanings"].split()) == len(product.attrs["flag_values"])
        assert (product.attrs["cloudtype_version"], product.attrs["cloudtype_atmosphere"]) == (
            __version__,
            "climatology",
        )
        for key in ("area", "start_time", "end_time", "platform_name", "sensor", "orbital_parameters"):
            assert product.attrs[key] == scene["B14"].attrs[key]
    assert scene["cloud_type"].attrs["flag_values"].tolist() == list(range(16))


def test_shared_work_is_done_once(demo, monkeypatch):
    pixels = []
    monkeypatch.setattr(
        stages,
        "analyse_pixels",
        lambda state, *rest, real=stages.analyse_pixels: (pixels.append(state.observed.t112.size), real(state, *rest))[
            1
        ],
    )
    scene = loaded(demo.files, PRODUCTS[:2])
    scene.load(PRODUCTS[2:])
    assert computed(scene)["cloud_mask"].size == sum(pixels)


@pytest.mark.parametrize(("lines", "strip"), [(3, 50_000), (47, 1111)])
def test_any_chunking_gives_the_same_bits(demo, expected, monkeypatch, lines, strip):
    clear = loaded(demo.files, [CLEAR_SKY])[CLEAR_SKY].values
    monkeypatch.setattr(engine, "MOST_PIXELS_IN_BLOCK", lines * 400)
    monkeypatch.setattr(strips, "PIXELS_IN_STRIP", strip)
    scene = loaded(demo.files, [*PRODUCTS, CLEAR_SKY], generate=False)
    for band in scene.keys():  # noqa: SIM118
        scene[band].data = scene[band].data.rechunk((101, 77))
    scene.generate_possible_composites(True)
    assert max(scene["cloud_type"].chunks[0]) <= lines
    np.testing.assert_equal(computed(scene), expected)
    np.testing.assert_array_equal(scene[CLEAR_SKY], clear)


def agreement(ours, reference):
    both = (ours != FILL) & (reference != FILL)
    assert both.mean() > 0.5
    return (ours == reference)[both].mean()


@pytest.mark.parametrize("target", ["map", "degrees", "swath"])
def test_made_after_resampling_as_trollflow2_does(demo, target):
    if target == "map":
        area = create_area_def(
            "m", "+proj=laea +lat_0=35 +lon_0=136.5", area_extent=[-3e5, -3e5, 3e5, 3e5], resolution=2000
        )
    else:
        area = create_area_def("d", "EPSG:4326", area_extent=[133, 32, 140, 38], resolution=0.025)
    if target == "swath":
        area = SwathDefinition(*(xr.DataArray(field, dims=("y", "x")) for field in area.get_lonlats(chunks=100)))
    late, early = (
        loaded(demo.files, ["cloud_phase"], generate=generate).resample(
            area, radius_of_influence=5000, reduce_data=False
        )
        for generate in (False, True)
    )
    assert late["cloud_phase"].dtype == early["cloud_phase"].dtype == np.uint8
    assert agreement(late["cloud_phase"].values, early["cloud_phase"].values) > 0.95


def test_made_on_the_half_kilometre_grid(demo, expected):
    fine = loaded(demo.files, ["cloud_phase"], generate=False).resample(resampler="native")["cloud_phase"].values
    assert agreement(fine[1::4, 1::4], expected["cloud_phase"]) > 0.99


def test_made_after_cropping(demo):
    late, early = (loaded(demo.files, generate=now).crop(ll_bbox=(134, 33, 139, 37)) for now in (False, True))
    late.generate_possible_composites(True)
    assert agreement(late["cloud_type"].values, early["cloud_type"].values) > 0.97


@pytest.mark.parametrize(
    ("without", "substituted"),
    [(["B03"], "B02 for B03"), (["B02", "B03"], "B01, B04 for B03"), (["B01", "B02", "B03", "B04"], "")],
)
def test_without_the_red_band(demo, without, substituted):
    scene = loaded(demo.files, without=without)
    products = computed(scene)
    assert (products["cloud_quality"] & (Quality.BAND_SUBSTITUTED if substituted else Quality.BAND_MISSING)).all()
    assert scene["cloud_type"].attrs["cloudtype_bands_substituted"] == substituted
    assert scene["cloud_type"].attrs["cloudtype_bands_missing"] == "B03"
    assert agreement(products["cloud_phase"], demo.truth["cloud_phase"]) > 0.9


def test_stand_ins_are_not_loaded_beside_the_red_band(demo):
    names = {key["name"] for key in loaded(demo.files, generate=False).keys()}  # noqa: SIM118
    assert names == {"B03", "B05", "B07", "B10", "B11", "B13", "B14", "B15"}


def test_the_users_mask_is_typed(demo, tmp_path):
    cloudy = np.zeros(demo.truth["cloud_mask"].shape, np.uint8)
    cloudy[:, 200:] = 1
    flags = {"flag_values": [0, 1], "flag_meanings": "clear cloudy"}
    xr.Dataset({"cloud_mask": (("y", "x"), cloudy, flags)}).to_netcdf(tmp_path / "mask.nc")
    with satpy.config.set({"cloudtype.mask_file": tmp_path / "mask.nc"}):
        products = computed(loaded(demo.files))
    np.testing.assert_array_equal(products["cloud_type"] > 0, cloudy)
    assert (products["cloud_quality"] & Quality.USER_MASK).all()


def test_the_users_emissivity_reaches_clear_sky(demo, tmp_path):
    grey = xr.DataArray(np.full((2, 2), 0.8), coords={"lat": [20.0, 50.0], "lon": [120.0, 150.0]})
    xr.Dataset({"B14": grey}).to_netcdf(tmp_path / "emissivity.nc")
    with satpy.config.set({"cloudtype.emissivity_file": tmp_path / "emissivity.nc"}):
        scene = loaded(demo.files, [CLEAR_SKY])
    change = (scene[CLEAR_SKY] - loaded(demo.files, [CLEAR_SKY])[CLEAR_SKY]).values
    # Nothing at sea; on land, 0.18 less emissivity at about 45 K for each unit, after the air has taken its share.
    assert change.max() == 0
    assert -12 < change.min() < -5


def test_missing_required_bands_are_listed(demo):
    with pytest.raises(CloudTypeError, match="Missing bands B11, B15"):
        loaded(demo.files, ["cloud_type"], without=["B11", "B15"])


def test_clear_sky_is_close_to_the_clear_pixels(demo):
    scene = loaded(demo.files, ["B14", CLEAR_SKY])
    observed, simulated = scene[DataQuery(name="B14", modifiers=())], scene[CLEAR_SKY]
    assert (simulated.dtype, simulated.attrs["units"]) == (np.float32, "K")
    assert np.abs(np.median((observed - simulated).values[demo.truth["cloud_mask"] == 0])) < 3
    with pytest.raises(CloudTypeError, match="B07 to B16, not B05"):
        scene.load([DataQuery(name="B05", modifiers=("clear_sky",))])


@pytest.mark.parametrize(("hour", "read"), [(4, True), (16, False)])
def test_solar_bands_are_not_computed_at_night(tmp_path, monkeypatch, hour, read):
    scene = loaded(write_slot(tmp_path, tuple(SEA_AND_CLOUD), TIME.replace(hour=hour)))
    scales = set()
    monkeypatch.setattr(
        averaging, "mean_of_counts", lambda *args, real=averaging.mean_of_counts: (scales.add(args[3]), real(*args))
    )
    computed(scene)
    assert scales == ({1.0, 0.01} if read else {1.0})


def test_skipping_satpys_mask_of_space_changes_no_product(tmp_path, monkeypatch):
    channels = {name: values[:, ::-1] for name, values in sea_and_cloud(shape=(40, 120)).items()}
    files = write_hsd(tmp_path, channels, dt.datetime(2023, 8, 15, 7), Sector(2000, 100, 40, 120), segments=2)
    red = loaded(files, ["B03"])["B03"].data
    assert np.isnan(without_space_mask(red)).sum().compute() == 0 < np.isnan(red).sum().compute()
    assert without_space_mask(other := np.where(red <= 50, red, np.nan)) is other
    quick = computed(loaded(files))
    monkeypatch.setattr(averaging, "without_space_mask", lambda band: band)
    monkeypatch.setattr(averaging, "sources_of", lambda band: None)
    np.testing.assert_equal(quick, computed(loaded(files)))


def test_a_band_that_is_kept_does_not_keep_the_pixels_of_the_others(demo):
    scene = loaded(demo.files, ["B14", *PRODUCTS])
    layers = scene["cloud_type"].data.dask.layers
    red = weakref.ref(max((layers[name][name] for name in layers if name.startswith("original-array")), key=np.size))
    window = scene["B14"]
    del scene, layers
    gc.collect()
    assert red() is None
    assert window.size


def test_other_composites_pay_for_no_heavy_import():
    program = (
        "import sys; from satpy.composites.config_loader import load_compositor_configs_for_sensor as load;"
        "assert 'cloud_type' in {key['name'] for key in load('ahi')[0]};"
        "assert not {'numba', 'matplotlib', 'satpy_cloudtype.jit'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
