"""The example configuration in the real trollflow2, and dask.distributed on loopback."""

import queue
from pathlib import Path

import cloudpickle
import dask
import numpy as np
import pytest
import rasterio
import satpy
import xarray as xr
from distributed import Client, LocalCluster
from PIL import Image
from satpy import Scene
from trollflow2.launcher import process_files

from satpy_cloudtype.cli import main
from satpy_cloudtype.retrieval.classes import FILL, CloudType, Phase, Quality
from satpy_cloudtype.tables import read_table
from tests import nwp_files
from tests.cf_check import cf_faults
from tests.small_inputs import DEEP_CLOUD, LEAST, SHAPE, TIME, sea_and_cloud, write_slot

EXAMPLE = Path(__file__).parents[1] / "examples" / "trollflow2"
PRODUCTS = ["cloud_type", "cloud_phase", "cloud_mask", "cloud_quality"]
STAMP = "20230815043230"
SMALL_MAP = "cloudtype_japan: {projection: 'EPSG:4326', shape: [25, 50], area_extent: [134, 21.5, 136, 22.5]}"


def run_chain(paths, delay, folder, monkeypatch, areas, **settings):
    product_list = (EXAMPLE / "product_list.yaml").read_text()
    assert "delay_composites: false" in product_list
    (folder / "list.yaml").write_text(product_list.replace("delay_composites: false", f"delay_composites: {delay}"))
    monkeypatch.chdir(folder)
    with satpy.config.set(config_path=[str(areas)], cloudtype=settings):
        metadata = {"platform_name": "Himawari-9", "start_time": TIME}
        process_files(list(map(str, paths)), metadata, str(folder / "list.yaml"), queue.Queue())
    assert len(list((folder / "products").iterdir())) == 6
    return folder / "products"


def on_the_map(products, name, *places):
    with rasterio.open(products / f"Himawari-9-ahi-japan-{STAMP}-{name}.tif") as tiff:
        return [int(code[0]) for code in tiff.sample(places)]


@pytest.mark.parametrize("with_nwp", [False, True])
@pytest.mark.parametrize("delay", [False, True])
def test_trollflow2(tmp_path, monkeypatch, delay, with_nwp):
    settings = {}
    if with_nwp:
        nwp_files.grib(tmp_path / "nwp" / "2023081503.grib2", nwp_files.weather())
        settings = {"nwp_files": str(tmp_path / "nwp" / "{start_time:%Y%m%d%H}.grib2"), "require_nwp": True}
    (tmp_path / "areas.yaml").write_text(SMALL_MAP)
    products = run_chain(write_slot(tmp_path, ("r16", *LEAST)), delay, tmp_path, monkeypatch, tmp_path, **settings)

    assert on_the_map(products, "cloud_type", (135.3, 22), (135.9, 22)) == [CloudType.EXTREMELY_HIGH_OPAQUE, FILL]
    assert on_the_map(products, "cloud_phase", (135.3, 22)) == [Phase.ICE]
    with Image.open(products / f"Himawari-9-ahi-japan-{STAMP}-cloud_type.png") as picture:
        assert (picture.size, picture.getpixel((0, 0))[3], picture.getpixel((32, 12))[3]) == ((50, 25), 0, 255)
    (netcdf,) = products.glob("*.nc")
    satellite = xr.load_dataset(netcdf, mask_and_scale=False)
    assert (satellite.cloud_phase[DEEP_CLOUD] == Phase.ICE).all()
    assert ((satellite.cloud_quality & Quality.CLIMATOLOGY.value == 0) == with_nwp).all()
    disk = np.fromfile(products / f"Himawari-9-ahi-satellite-{STAMP}-cloud_type.bin", np.uint8)
    np.testing.assert_array_equal(disk[disk != FILL].reshape(SHAPE), satellite.cloud_type)
    if delay and with_nwp:
        assert cf_faults(netcdf) == []


def test_trollflow2_on_the_typhoon(reference_data, tmp_path, monkeypatch):
    products = run_chain(reference_data.glob("ahi/jp02-20230815/*_B1[145]_*"), True, tmp_path, monkeypatch, EXAMPLE)
    core = (135.6, 34.6)
    assert on_the_map(products, "cloud_type", core)[0] in (CloudType.EXTREMELY_HIGH_OPAQUE, CloudType.HIGH_OPAQUE)
    assert on_the_map(products, "cloud_phase", core) == [Phase.ICE]


@pytest.fixture
def textured(tmp_path):
    """Every kind of decision, so that agreement means something."""
    noise = np.random.default_rng(0).random(SHAPE)
    sea, cloud = (np.s_[0, 0], np.s_[0, -1])
    channels = {
        name: values[sea] + (values[cloud] - values[sea]) * noise**4 for name, values in sea_and_cloud().items()
    }
    return write_slot(tmp_path / "hsd", channels)


def test_a_cluster_gives_what_threads_give(textured, tmp_path):
    nwp = nwp_files.grib(tmp_path / "gfs", nwp_files.weather())
    scene = Scene({"ahi_hsd": textured, "cloudtype_nwp": [nwp]})
    scene.load(PRODUCTS)
    lazy = [scene[name].data for name in PRODUCTS]
    threads = dask.compute(*lazy, scheduler="threads")
    assert np.unique(threads[0]).size > 5

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster:
        with Client(cluster):
            np.testing.assert_equal(dask.compute(*lazy), threads)
            scene.load(["cloud_top_altitude", "cloud_type_refined"])
            later = [scene[name].data for name in ("cloud_type", "cloud_top_altitude", "cloud_type_refined")]
            kept = later[0].persist()
            on_cluster = dask.compute(kept, *later[1:]), dask.compute(*later)
        np.testing.assert_equal(on_cluster, (dask.compute(*later),) * 2)
        done = cluster.scheduler.n_tasks
        options = [
            "--nwp",
            str(nwp),
            "--scheduler",
            cluster.scheduler_address,
            "-o",
            str(tmp_path / "out"),
            "--also",
            "geotiff",
        ]
        assert main(["run", str(textured[0].parent), *options]) == 0
        assert cluster.scheduler.n_tasks > done
    written = xr.load_dataset(next((tmp_path / "out").glob("*.nc")), mask_and_scale=False)
    np.testing.assert_equal([written[name].values for name in PRODUCTS], threads)
    with rasterio.open(next((tmp_path / "out").glob("*cloud_type.tif"))) as tiff:
        np.testing.assert_array_equal(tiff.read(1), threads[0])


def test_tasks_do_not_carry_the_tables(textured):
    scene = Scene(textured, reader="ahi_hsd")
    scene.load(["cloud_phase"])
    # Each file brings its counts, and a float32 value for every count that there could be.
    pixels = sum(path.stat().st_size + 4 * 2**16 for path in textured)
    smallest_table = sum(array.nbytes for array in read_table("gas_absorption").values())
    assert len(cloudpickle.dumps(dict(scene["cloud_phase"].data.dask))) < pixels + smallest_table
