"""Himawari on the latitude-longitude grid of Chiba University's CEReS. The files have no header."""

import datetime as dt
import re
from pathlib import Path
from typing import IO

from satpy_cloudtype.imagers.ahi import himawari_on_duty
from satpy_cloudtype.plugin.inputs.binary import plain_path
from satpy_cloudtype.plugin.inputs.records import TIMELINE, InputFile, Slot
from satpy_cloudtype.plugin.products.datasets import GRIDDED_READER

READER = GRIDDED_READER
EXAMPLE = "202308150430.tir.02.fld.geoss"
NAME = re.compile(r"(?P<start>\d{12})\.(?P<label>[a-z]{3}\.\d\d)\.fld\.geoss(\.bz2)?")
BAND_NUMBERS = {"ext": (3,), "vis": (1, 2, 4), "sir": (5, 6), "tir": (13, 14, 15, 16, 7, 8, 9, 10, 11, 12)}
BANDS = {
    f"{group}.{place:02}": f"B{number:02}"
    for group, numbers in BAND_NUMBERS.items()
    for place, number in enumerate(numbers, start=1)
}


def parse_name(path: Path) -> InputFile | None:
    """The name does not say which Himawari it is, so the date decides."""
    match = NAME.fullmatch(path.name)
    if not match or match["label"] not in BANDS:
        return None
    start = dt.datetime.strptime(match["start"], "%Y%m%d%H%M")
    return InputFile(
        path, Slot(start, "GRID", himawari_on_duty(start), start + TIMELINE, READER), BANDS[match["label"]]
    )


def checked_path(file: InputFile, scratch: Path) -> Path:
    """Return a plain file of the right size."""
    return plain_path(file, scratch, _expected_size)


def _expected_size(file: InputFile, _: IO[bytes]) -> int:
    from satpy.readers.ahi_l1b_gridded_bin import AHI_CHANNEL_RES, AHI_FULLDISK_SIZES

    grid = AHI_FULLDISK_SIZES[AHI_CHANNEL_RES[file.path.name.split(".")[1]]]
    return int(2 * grid["x_size"] * grid["y_size"])
