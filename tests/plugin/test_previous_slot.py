"""The setting ``previous_files``. The sea was warmer in the slot before, in the northern half only."""

import datetime as dt
import os

import dask
import numpy as np
import pytest
import satpy
import xarray as xr
from pyresample import create_area_def

from satpy_cloudtype import retrieve
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.inputs import parse_name
from satpy_cloudtype.plugin.products.previous_files import named_files, slot_before
from satpy_cloudtype.retrieval.classes import FILL, Mask
from tests.other_formats import write_abi, write_ami, write_gridded, write_hrit
from tests.small_inputs import LEAST, TIME, file_of, sea_and_cloud, temporal_outcome, write_slot

BEFORE, DISK_TIME = TIME - dt.timedelta(seconds=150), dt.datetime(2023, 8, 15, 4, 30)
COOLED, STEADY = np.s_[2:17, 2:25], np.s_[23:, :25]
MISSING = 128 | 32
NAMES = ["cloud_mask", "cloud_quality"]


def warmer():
    t112 = sea_and_cloud(["t112"])["t112"]
    t112[:20] += 3
    return {"t112": t112}


def made(files, previous, reader="ahi_hsd", step=None):
    with satpy.config.set({"cloudtype.previous_files": previous}):
        scene = satpy.Scene(filenames=list(map(str, files)), reader=reader)
        scene.load(NAMES, generate=step is None)
        if step:
            scene = step(scene)
            scene.generate_possible_composites(unload=True)
    return tuple(scene[name] for name in NAMES)


@pytest.fixture(scope="module")
def present(tmp_path_factory):
    return write_slot(tmp_path_factory.mktemp("present"))


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    return write_slot(tmp_path_factory.mktemp("earlier"), warmer(), BEFORE)


@pytest.fixture(scope="module")
def alone(present):
    return dask.compute(*made(present, None))


def test_without_the_setting_there_is_no_trace_of_the_test(alone):
    mask, quality = alone
    assert (mask[COOLED] == Mask.CLEAR).all()
    assert not (quality & 128).any()
    assert "temporal" not in quality.flag_meanings
    assert "cloudtype_previous_files" not in mask.attrs


@pytest.mark.parametrize("form", ["list", "folder", "HS_H09_{start_time:%Y%m%d_%H%M}_{band}_JP*"])
def test_cloud_that_has_arrived_is_found_and_flagged(present, earlier, alone, form):
    folder = earlier[0].parent
    mask, quality = made(present, {"list": [*present, *earlier], "folder": folder}.get(form, folder / form))
    assert (mask.values[COOLED] == Mask.MIXED).all()
    assert (temporal_outcome(quality.values[COOLED]) == 2).all()
    np.testing.assert_array_equal(quality[STEADY], alone[1][STEADY])
    assert quality.flag_meanings.endswith("temporal_test_missing")
    assert mask.cloudtype_previous_files == earlier[0].name


def cut_short(folder):
    (path,) = write_slot(folder, warmer(), BEFORE)
    os.truncate(path, 2000)


UNFIT = {
    "none": lambda folder: None,
    "cut short": cut_short,
    "another band": lambda folder: write_slot(folder, ["t124"], BEFORE),
    "the same slot": lambda folder: write_slot(folder, warmer()),
    "a later slot": lambda folder: write_slot(folder, warmer(), TIME + dt.timedelta(seconds=150)),
    "too old": lambda folder: write_slot(folder, warmer(), TIME - dt.timedelta(seconds=750)),
    "another satellite": lambda folder: write_slot(folder, warmer(), BEFORE, platform="Himawari-8"),
    "another sector": lambda folder: write_slot(folder, warmer(), BEFORE, kind="R3"),
    "moved": lambda folder: write_slot(folder, warmer(), BEFORE, place=(22.0, 135.1)),
}


@pytest.mark.parametrize("case", UNFIT)
def test_an_unfit_slot_costs_only_the_test(present, alone, tmp_path, caplog, case):
    UNFIT[case](tmp_path)
    mask, quality = made(present, tmp_path / "*")
    np.testing.assert_array_equal(mask, alone[0])
    np.testing.assert_array_equal(quality, alone[1] | MISSING)
    assert caplog.text.count("No temporal test") == 1
    assert mask.cloudtype_previous_files == ""


def test_a_damaged_segment_costs_only_its_lines(tmp_path):
    files = write_slot(tmp_path / "now", LEAST, DISK_TIME, "FLDK", segments=2)
    options = {"segments": 2, "compress": True}
    earlier = write_slot(tmp_path / "before", warmer(), DISK_TIME - dt.timedelta(minutes=10), "FLDK", **options)
    os.truncate(earlier[1], 100)
    flags = temporal_outcome(made(files, earlier)[1].values)
    assert (flags[COOLED] == 2).all()
    assert (flags[20:] == 1).all()


def test_a_crop_and_a_map_find_the_same_cloud(present, earlier):
    whole = made(present, earlier)[1]
    window = np.s_[10:30, 5:40]
    cropped = made(present, earlier, step=lambda scene: scene.slice(window))[1]
    np.testing.assert_array_equal(temporal_outcome(cropped.values), temporal_outcome(whole.values[window]))
    for size in (0.01, 0.05):
        area = create_area_def("map", 4326, area_extent=(134.5, 21.7, 134.9, 22.3), resolution=size)
        flags = temporal_outcome(made(present, earlier, step=lambda scene, area=area: scene.resample(area))[1].values)
        third = len(flags) // 3
        assert (flags[:third] == 2).all()
        assert not flags[-third:].any()


@pytest.mark.parametrize(("scene", "minutes"), [("M2", 1), ("C", 5)])
def test_abi(tmp_path, scene, minutes):
    time = dt.datetime(2023, 8, 15, 0, 1, 57)
    files = write_abi(tmp_path, time, channels=LEAST, scene=scene)
    pattern = tmp_path / "OR_*_s{start_time:%Y%j%H%M%S}*.nc"
    then = time - dt.timedelta(minutes=minutes, seconds=1)
    write_abi(tmp_path, then, channels=warmer(), scene="M1")
    assert (temporal_outcome(made(files, pattern, "abi_l1b")[1].values) == 1).all()
    (own,) = write_abi(tmp_path, then, channels=warmer(), scene=scene)
    mask, quality = made(files, pattern, "abi_l1b")
    assert mask.cloudtype_previous_files == own.name
    assert not (temporal_outcome(quality.values) == 1).any()
    own.write_bytes(own.read_bytes()[:3000])
    assert (temporal_outcome(made(files, pattern, "abi_l1b")[1].values) == 1).all()


@pytest.mark.parametrize("reader", ["ami_l1b", "ahi_hrit", "ahi_l1b_gridded_bin"])
def test_the_other_readers(tmp_path, monkeypatch, reader):
    write, minutes = {
        "ami_l1b": (lambda time: write_ami(tmp_path, time, channels=LEAST), 2),
        "ahi_hrit": (lambda time: write_hrit(tmp_path, time, LEAST), 10),
        "ahi_l1b_gridded_bin": (lambda time: write_gridded(tmp_path, monkeypatch, time), 10),
    }[reader]
    write(DISK_TIME - dt.timedelta(minutes=minutes))
    files = write(DISK_TIME)
    mask, quality = made(files, tmp_path / "*{start_time:%Y%m%d%H%M}*", reader)
    assert mask.cloudtype_previous_files
    assert (mask != FILL).sum() > 1000
    np.testing.assert_array_equal(quality, made(files, None, reader)[1])


def test_the_slot_before_may_lie_in_the_last_ten_minutes_or_the_day_before(tmp_path):
    for name in ("20230814_2350_B14_JP03", "20230814_2350_B14_JP04", "20230815_0000_B14_JP01"):
        (tmp_path / name[:8]).mkdir(exist_ok=True)
        (tmp_path / name[:8] / f"HS_H09_{name}_R20_S0101.DAT").touch()
    midnight = dt.datetime(2023, 8, 15)
    offered = named_files([f"{tmp_path}/{{time:%Y%m%d}}/*_{{time:%H%M}}_*"], midnight)
    assert slot_before(offered, midnight) == [parse_name(file_of(tmp_path.glob("*/*JP04*"), "B14"))]


def test_a_pattern_that_is_not_valid_is_an_error(present):
    with pytest.raises(CloudTypeError, match="previous_files is not valid"):
        made(present, "{start_time:%Q}")


def test_retrieve_refuses_the_setting():
    with pytest.raises(CloudTypeError, match="cannot use the setting previous_files"):
        retrieve(xr.Dataset(), "Himawari-9", TIME, previous_files="*.DAT")
