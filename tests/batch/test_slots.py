import datetime as dt
import re
from pathlib import Path

import pytest

from satpy_cloudtype.batch.slots import find_slots, missing_segments
from satpy_cloudtype.plugin.inputs import group, parse_name

ABI = "OR_ABI-L1b-Rad{}C04_G16_s2023227{}_e20232270500000_c20232270500000.nc"


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


@pytest.mark.parametrize(
    ("sector", "start", "end"), [("FLDK", 0, 600), ("JP01", 0, 150), ("R304", 450, 600), ("R420", 570, 600)]
)
def test_nominal_times(sector, start, end):
    slot = parse_name(Path(f"HS_H08_20201231_2350_B14_{sector}_R20_S0101.DAT.bz2")).slot
    timeline = dt.datetime(2020, 12, 31, 23, 50)
    assert ((slot.start - timeline).seconds, (slot.end - timeline).seconds) == (start, end)


def test_a_tree_is_grouped_by_time_sector_and_satellite_and_each_segment_is_taken_once(tmp_path):
    touch(
        tmp_path,
        "HS_H09_20230815_0440_B14_JP01_R20_S0101.DAT",
        "a/HS_H09_20230815_0430_B14_JP02_R20_S0101.DAT.bz2",
        "b/HS_H09_20230815_0430_B14_JP02_R20_S0101.DAT",
        "b/c/HS_H09_20230815_0430_B15_JP02_R20_S0101.DAT.bz2",
        "HS_H09_20230815_0430_B14_R301_R20_S0101.DAT",
        "HS_H08_20230815_0430_B14_R301_R20_S0101.DAT",
        ".incoming/HS_H09_20230815_0450_B14_JP01_R20_S0101.DAT",
        "HS_H09_20230815_0450_B14_JP01_R20_S0101.DAT.part",
        "notes.txt",
    )
    slots, problems = find_slots([tmp_path, tmp_path / "b"])
    assert not problems
    assert [(str(slot), [file.path.suffix for file in files]) for slot, files in slots.items()] == [
        ("Himawari-8 R301 2023-08-15 04:30:00 UTC", [".DAT"]),
        ("Himawari-9 R301 2023-08-15 04:30:00 UTC", [".DAT"]),
        ("Himawari-9 JP02 2023-08-15 04:32:30 UTC", [".DAT", ".bz2"]),
        ("Himawari-9 JP01 2023-08-15 04:40:00 UTC", [".DAT"]),
    ]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("notes.txt", "not named like"),
        ("HS_H09_20231315_0430_B14_JP02_R20_S0101.DAT", "not named like"),
        ("absent.DAT", "does not exist"),
        (".", "holds no file .* slot.tar.gz is packed: unpack it"),
        ("slot.tar.gz", "is packed: unpack it"),
    ],
)
def test_what_is_named_but_unusable_is_reported(tmp_path, name, message):
    touch(tmp_path, "notes.txt", "slot.tar.gz", "HS_H09_20231315_0430_B14_JP02_R20_S0101.DAT")
    slots, (problem,) = find_slots([tmp_path / name])
    assert not slots
    assert re.search(message, str(problem))
    assert str(tmp_path / name) in str(problem)


@pytest.mark.parametrize(
    ("name", "slot", "minutes", "band"),
    [
        (ABI.format("F-M6", "0430203"), "GOES-16 FLDK 2023-08-15 04:30", 10, "C04"),
        (ABI.format("F-M3", "0445381"), "GOES-16 FLDK 2023-08-15 04:45", 15, "C04"),
        (ABI.format("C-M6", "0436172"), "GOES-16 CONUS 2023-08-15 04:35", 5, "C04"),
        (ABI.format("M2-M6", "0436575"), "GOES-16 M2 2023-08-15 04:36", 1, "C04"),
        ("gk2a_ami_le1b_vi006_ela005ge_202308150432.nc", "GEO-KOMPSAT-2A ELA 2023-08-15 04:32", 2, "VI006"),
        ("gk2a_ami_le1b_ir112_fd020ge_202308150430.nc", "GEO-KOMPSAT-2A FD 2023-08-15 04:30", 10, "IR112"),
        ("IMG_DK01IR2_202108150430_010.bz2", "Himawari-8 HRIT 2021-08-15 04:30", 10, "B15"),
        ("202308150430.tir.05.fld.geoss.bz2", "Himawari-9 GRID 2023-08-15 04:30", 10, "B07"),
    ],
)
def test_names_of_the_other_formats(name, slot, minutes, band):
    file = parse_name(Path(name))
    assert (str(file.slot), (file.slot.end - file.slot.start).seconds, file.band) == (
        f"{slot}:00 UTC",
        60 * minutes,
        band,
    )


@pytest.mark.parametrize(
    ("forms", "chosen"),
    [
        (["R20_S0101", "R05_S0101", "R10_S0101"], ["R05_S0101"]),
        (["R20_S0101", "R05_S0102"], ["R20_S0101"]),
        (["R20_S0101", "R05_S0102", "R05_S0202"], ["R05_S0102", "R05_S0202"]),
        (["R05_S0101", "R05_S0102", "R05_S0202"], ["R05_S0101"]),
    ],
)
def test_of_several_forms_of_a_band_the_finest_whole_one_is_taken(forms, chosen):
    (files,) = group(parse_name(Path(f"HS_H08_20160421_0800_B03_FLDK_{form}.DAT")) for form in forms).values()
    assert [file.path.stem[-9:] for file in files] == chosen


def test_a_packed_band_among_plain_ones_is_not_left_out_silently(tmp_path, caplog):
    name = "HS_H09_20230815_0430_{}_JP02_R20_S0101.DAT".format
    touch(tmp_path, name("B14"), name("B14") + ".gz", name("B15") + ".gz", "notes.gz")
    assert not find_slots([tmp_path])[1]
    assert f"{name('B15')}.gz is packed and is left out, with 0 more" in caplog.text


def test_missing_segments():
    names = [f"HS_H09_20230815_0430_B14_FLDK_R20_S{segment:02}10.DAT" for segment in (1, 2, 4, 5, 6, 7, 8, 9)]
    names.append("HS_H09_20230815_0430_B15_FLDK_R20_S0101.DAT")
    assert missing_segments(parse_name(Path(name)) for name in names) == {"B14": [3, 10]}
