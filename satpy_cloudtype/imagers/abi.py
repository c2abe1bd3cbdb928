"""The Advanced Baseline Imager of GOES-16 to GOES-19."""

import datetime as dt

from satpy_cloudtype.channels import INFRARED
from satpy_cloudtype.imagers.record import Imager, Platform, Timetable

ABI = Imager(
    name="abi",
    bands={"r047": "C01", "r064": "C02", "r086": "C03", "r16": "C05", "r23": "C06"}
    | {channel: f"C{number:02}" for number, channel in enumerate(INFRARED, start=7)},
    platforms=(
        Platform("GOES-16", 284.8, ("G16",)),
        # Its cooling was faulty. Measured on a night of December 2019; on an October noon the noise was half this.
        Platform("GOES-17", 222.8, ("G17",), (0.04, 0.04, 0.03, 0.055, 0.06, 0.19, 0.08, 0.085, 0.2, 1.1)),
        Platform("GOES-18", 223.0, ("G18",)),
        Platform("GOES-19", 284.8, ("G19",)),
    ),
    altitude=35786023.0,
    sweep_axis="x",
    disk_pixels=5424,
    pixel_angle=56e-6,
    # Mode 6. Until April 2019 a disk came every 15 minutes.
    timetable=Timetable(dt.timedelta(minutes=15), dt.timedelta(seconds=21), dt.timedelta(seconds=591), 0.0),
    # Measured on GOES-17 at noon, but assumed at 9.6, 12.4 and 13.3 µm, where its fault shows even then.
    noise_at_300_k=(0.04, 0.02, 0.02, 0.035, 0.025, 0.03, 0.035, 0.035, 0.04, 0.08),
    stripes=0.5,
    solar_noise=0.0008,
    allows_for_sun_distance=True,
)
