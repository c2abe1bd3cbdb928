import datetime as dt
import os
import resource
import signal
import subprocess
import sys

import numpy as np
import pytest
import rasterio
import satpy
import xarray as xr
from satpy import Scene

from satpy_cloudtype import __version__
from satpy_cloudtype.plugin.formats import product_files
from satpy_cloudtype.retrieval.classes import FILL, CloudType, Mask, Quality
from tests import nwp_files
from tests.cf_check import cf_faults
from tests.small_inputs import CLEAR_SEA, DEEP_CLOUD, SHAPE, TIME, file_of, sea_and_cloud, write_slot

STEM = "Himawari-9-ahi-JP02-20230815043230"
NETCDF = f"{STEM}-20230815043500.nc"
MASK_ONLY = ("-p", "cloud_mask")


def written(folder):
    (path,) = folder.glob("*.nc")
    return xr.load_dataset(path, mask_and_scale=False)


def test_the_main_job(run, out, tmp_path):
    paths = write_slot(tmp_path / "ひまわり 9", sea_and_cloud(), compress=True)
    (tmp_path / "tmp").mkdir()
    with satpy.config.set(tmp_dir=str(tmp_path / "tmp")):
        status, printed, progress = run(paths[0].parent, "--also", "geotiff", "jma_cloud_bin")
    assert status == 0
    assert not list((tmp_path / "tmp").iterdir())
    assert "[1/1] Himawari-9 JP02" in progress
    assert "50.0 % ice" in printed
    assert "climatology" in printed

    names = ["cloud_type", "cloud_phase", "cloud_mask", "cloud_quality"]
    others = [f"{name}.{suffix}" for name in names for suffix in ("png", "tif")] + ["cloud_type.bin", "cloud_phase.bin"]
    assert {path.name for path in out.iterdir()} == {NETCDF, *(f"{STEM}-{other}" for other in others)}
    assert cf_faults(out / NETCDF) == []
    direct = Scene(list(map(str, paths)), reader="ahi_hsd")
    back = Scene([out / NETCDF], reader="satpy_cf_nc")
    for scene in (direct, back):
        scene.load(names)
    for name in names:
        np.testing.assert_array_equal(back[name], direct[name])
        assert back[name].attrs["flag_meanings"] == direct[name].attrs["flag_meanings"]
        assert back[name].attrs["area"] == direct[name].attrs["area"]
    with rasterio.open(out / f"{STEM}-cloud_type.tif") as tiff:
        assert (tiff.read(1)[DEEP_CLOUD] == CloudType.EXTREMELY_HIGH_OPAQUE).all()
        for record in (tiff.tags(), back["cloud_type"].attrs):
            assert (record["cloudtype_version"], record["cloudtype_offsets"]) == (__version__, "default")
            assert record["cloudtype_input_files"].split() == sorted(path.stem for path in paths)


def test_many_slots_past_a_bad_one_and_only_unfinished_ones_again(run, out, tmp_path):
    slots = [write_slot(tmp_path / "in", time=TIME + dt.timedelta(minutes=10 * number)) for number in range(3)]
    write_slot(tmp_path / "in", compress=True)  # the first slot twice
    cut = file_of(slots[1], "B15")
    whole = cut.read_bytes()
    cut.write_bytes(whole[:3000])
    status, printed, errors = run(tmp_path / "in", *MASK_ONLY)
    assert status == 1
    assert f"{cut} is cut short" in errors
    assert "3 slots: 2 made, 0 skipped, 1 failed" in printed
    assert len(list(out.iterdir())) == 4

    cut.write_bytes(whole)
    status, printed, _ = run(tmp_path / "in", *MASK_ONLY)
    assert status == 0
    assert "3 slots: 1 made, 2 skipped, 0 failed" in printed


@pytest.mark.parametrize("change", ["overwrite", "setting", "band", "lost picture", "damaged file"])
def test_a_slot_is_made_again_when_something_has_changed(run, out, tmp_path, change):
    write_slot(tmp_path / "in")
    run(tmp_path / "in", *MASK_ONLY)
    if change == "band":
        write_slot(tmp_path / "in", ["t104"])
    elif change == "lost picture":
        (out / f"{STEM}-cloud_mask.png").unlink()
    elif change == "damaged file":
        (out / NETCDF).write_bytes(b"")
    options = {"overwrite": ["--overwrite"], "setting": ["--set", "nwp_max_age_hours=3"]}.get(change, [])
    status, printed, _ = run(tmp_path / "in", *MASK_ONLY, *options)
    assert (status, "wrote" in printed) == (0, True)


def test_bands_of_two_slots_are_not_mixed(run, out, tmp_path):
    paths = [*write_slot(tmp_path, ["t112"]), *write_slot(tmp_path, ["t124"], kind="R3")]
    status, _, errors = run(*paths)
    assert status == 1
    assert "JP02 2023-08-15 04:32:30 UTC: cloud_type needs B11, B15; this slot has files of B14 only" in errors
    assert not list(out.iterdir())


def test_a_missing_segment_is_fill_and_is_reported(run, out, tmp_path):
    paths = write_slot(
        tmp_path / "in", time=TIME.replace(minute=30, second=0), kind="FLDK", place=(0, 140.7), segments=4
    )
    next(path for path in paths if "_B15_" in path.name and "S0404" in path.name).unlink()
    status, printed, _ = run(tmp_path / "in", *MASK_ONLY)
    assert (status, "segments missing  B15 4" in printed) == (0, True)
    assert (written(out).cloud_mask == FILL).all("x").values.tolist() == [False] * 30 + [True] * 10


def test_a_crop_is_a_piece_of_the_whole(run, out, hsd):
    run(hsd, *MASK_ONLY)
    whole = written(out).cloud_mask
    (out / NETCDF).unlink()
    assert run(hsd, *MASK_ONLY, "--crop", 134.8, 21.9, 135.2, 22.1)[0] == 0
    piece = written(out).cloud_mask
    assert piece.shape == pytest.approx((10, 21), abs=2)
    np.testing.assert_array_equal(piece, whole.sel(x=piece.x, y=piece.y, method="nearest", tolerance=1))


def test_resampling_to_a_map(run, out, hsd, tmp_path):
    area = tmp_path / "area.yaml"
    area.write_text("sea: {projection: 'EPSG:4326', shape: [20, 40], area_extent: [134, 21.5, 136, 22.5]}")
    assert run(hsd, *MASK_ONLY, "--area", area)[0] == 0
    mask = written(out).cloud_mask.sel(y=22, x=[134.1, 134.7, 135.3, 135.9], method="nearest")
    assert mask.values.tolist() == [FILL, Mask.CLEAR, Mask.CLOUDY, FILL]
    assert cf_faults(out / NETCDF.replace("JP02", "JP02_sea")) == []


def test_an_rgb_beside_a_product(run, out, tmp_path):
    write_slot(tmp_path / "in", sea_and_cloud() | {"r086": np.full(SHAPE, 0.25)})
    assert run(tmp_path / "in", "-p", "cloud_mask", "natural_color_raw", "--also", "geotiff")[0] == 0
    assert cf_faults(out / NETCDF) == []
    with rasterio.open(out / f"{STEM}-natural_color_raw.tif") as tiff:
        red, green, blue, alpha = tiff.read()[:, 20, 50]  # 1.6, 0.86 and 0.64 µm
        assert red < green < blue < alpha


def test_nwp_from_a_folder(run, out, hsd, tmp_path):
    nwp_files.grib(tmp_path / "予報 {0}" / "gfs", nwp_files.weather())
    (tmp_path / "予報 {0}" / "gfs.idx").write_text("1:0:d=2023081500:TMP:surface:anl:")
    status, printed, _ = run(hsd, "-p", "cloud_quality", "--nwp", tmp_path / "予報 {0}")
    assert (status, "climatology" in printed) == (0, False)
    assert not (written(out).cloud_quality & Quality.CLIMATOLOGY.value).any()


def test_fetching_from_a_local_stand_in(run, out, tmp_path):
    buckets = tmp_path / "buckets"
    write_slot(buckets / "noaa-himawari9/AHI-L1b-Japan/2023/08/15/0430", compress=True)
    cycle = dt.datetime(2023, 8, 15)
    for hour in (3, 6):
        fields = nwp_files.weather(times=[cycle + dt.timedelta(hours=hour)])[["t", "q", "skt"]]
        path = buckets / f"noaa-gfs-bdp-pds/gfs.20230815/00/atmos/gfs.t00z.pgrb2.0p50.f00{hour}"
        nwp_files.grib(path, fields, run=cycle)
    assert run("--time", "2023-08-15T13:33+09:00", "--source", buckets, "-p", "cloud_type")[0] == 0
    product = written(out).cloud_type
    assert product.shape == SHAPE
    assert all(step in product.attrs["cloudtype_nwp_files"] for step in ("f003", "f006"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-p", "cloud_typ"], "Did you mean cloud_type?"),
        (["-p", "natural_color_raw"], "natural_color_raw needs "),
        (["--set", "require_nwp=true"], "there is no NWP"),
        (["--set", "requre_nwp=true"], "Did you mean 'cloudtype.require_nwp'?"),
        (["--set", "require_nwp"], "KEY=VALUE"),
        (["--nwp", "absent.grib"], "absent.grib does not exist"),
        (["--nwp", __file__], "test_run.py"),
        (["--crop", 100, -10, 110, 0], "outside the scan"),
        (["--area", "absent.yaml"], "absent.yaml: No such file"),
        (["--area", "euro4", "--also", "jma_cloud_bin"], "own grid"),
        (["--time", "2023-08-15", "--source", "absent"], "either files"),
        (["--scheduler", "nonsense://"], "Cannot reach the dask scheduler"),
        ([__file__], "test_run.py is not named like an imager's file"),
    ],
)
def test_a_mistake_gets_one_line(run, hsd, options, message):
    status, _, errors = run(hsd, *options)
    (line,) = (line for line in errors.splitlines() if "error: " in line)
    assert status == 1
    assert message in line


def test_the_output_folder_is_a_file(run, out, hsd):
    out.touch()
    assert run(hsd) == (1, "", f"satpy-cloudtype: error: Cannot make the output folder {out}: File exists\n")


def test_a_full_disk_leaves_nothing(run, out, hsd):
    run(hsd, *MASK_ONLY)
    before = {path: path.read_bytes() for path in out.iterdir()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    # Limits at which the NetCDF file fails, and at which only the last of the files does.
    for limit, failing in [(4000, NETCDF), (10**7, "cloud_phase.bin")]:
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limits[1]))
        try:
            status, _, errors = run(hsd, "-p", "cloud_phase", "--also", "jma_cloud_bin")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert (status, f"{failing}: File too large" in errors) == (1, True)
        assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_termination_while_writing_leaves_nothing(run, out, hsd, monkeypatch):
    monkeypatch.setattr(product_files, "write_png", lambda *_: signal.raise_signal(signal.SIGTERM))
    with pytest.raises(SystemExit, match="143"):
        run(hsd, *MASK_ONLY)
    assert not list(out.iterdir())


OFFLINE_COMMAND = """
import sys
def no_network(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise SystemExit(f"network use: {arguments}")
sys.addaudithook(no_network)
from satpy_cloudtype.cli import main
sys.exit(main())
"""


def test_no_network_and_a_home_that_cannot_be_written(out, hsd, tmp_path):
    (tmp_path / "home").touch()  # not even root can make a folder in a file
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("XDG_", "MPL"))}
    command = [sys.executable, "-c", OFFLINE_COMMAND, "run", hsd, "-o", out, *MASK_ONLY]
    done = subprocess.run(command, env=environment | {"HOME": str(tmp_path / "home")}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (written(out).cloud_mask[CLEAR_SEA] == Mask.CLEAR).all()
