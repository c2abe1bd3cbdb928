"""Level 1b radiances of GOES ABI."""

import datetime as dt
import re
from pathlib import Path

from satpy_cloudtype.plugin.inputs.netcdf import opened
from satpy_cloudtype.plugin.inputs.records import InputFile, Slot, check_claims, check_scan_time, floor_time

READER = "abi_l1b"
EXAMPLE = "OR_ABI-L1b-RadC-M6C14_G16_s20232270431172_e20232270433545_c20232270434021.nc"
NAME = re.compile(
    r"[A-Z]{2}_ABI-L1b-Rad(?P<scene>F|C|M[12])-M(?P<mode>\d)(?P<band>C(0[1-9]|1[0-6]))_G(?P<satellite>1[6-9])"
    r"_s(?P<start>\d{13})\d_e\d{14}_c\d{14}(-\d{6}_0|_\w+)?\.nc"
)
# By the letters in the name: our name of the sector, the file's ``scene_id``, and the minutes between scans.
SCENES = {
    "F": ("FLDK", "Full Disk", 10),
    "C": ("CONUS", "CONUS", 5),
    "M1": ("M1", "Mesoscale", 1),
    "M2": ("M2", "Mesoscale", 1),
}
DISK_MINUTES_BY_MODE = {"3": 15, "4": 5}


def parse_name(path: Path) -> InputFile | None:
    """The name has the true start of the scan. The slot is the interval of the timetable that holds it."""
    if not (match := NAME.fullmatch(path.name)):
        return None
    sector, _, minutes = SCENES[match["scene"]]
    repeat = dt.timedelta(minutes=DISK_MINUTES_BY_MODE.get(match["mode"], minutes) if sector == "FLDK" else minutes)
    start = floor_time(dt.datetime.strptime(match["start"], "%Y%j%H%M%S"), repeat)
    return InputFile(path, Slot(start, sector, f"GOES-{match['satellite']}", start + repeat, READER), match["band"])


def checked_path(file: InputFile, _: Path) -> Path:
    """Return the file if it opens and agrees with its name."""
    slot = file.slot
    with opened(file, "ABI level 1b") as dataset:
        dataset["Rad"]
        start = dt.datetime.fromisoformat(dataset.time_coverage_start).replace(tzinfo=None)
        # Tools that cut out a region may drop these, and Satpy does without them.
        if "band_id" in dataset.variables:
            check_claims(file, band=(f"C{dataset['band_id'][...].item():02.0f}", file.band))
        if platform := getattr(dataset, "platform_ID", None):
            check_claims(file, satellite=(platform.replace("G", "GOES-"), slot.platform))
        if scene := getattr(dataset, "scene_id", None):
            check_claims(file, sector=(scene, next(own for name, own, _ in SCENES.values() if name == slot.sector)))
        # Only the name under which it was sent tells the two mesoscale sectors apart.
        if sent := NAME.fullmatch(getattr(dataset, "dataset_name", "")):
            check_claims(file, sector=(SCENES[sent["scene"]][0], slot.sector))
    check_scan_time(file, (start - slot.start).total_seconds(), slot.end - slot.start)
    return file.path
