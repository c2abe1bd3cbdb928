"""The Advanced Himawari Imager."""

import datetime as dt
import math

from satpy_cloudtype.channels import INFRARED, SOLAR
from satpy_cloudtype.imagers.record import Imager, Platform, Timetable

# The 2 km full disk, as the headers of HSD files give it.
DISK_PIXELS = 5500
SCAN_FACTORS = {1: 20466275, 2: 40932549, 4: 81865099}  # CFAC and LFAC, by pixels per 2 km
PIXEL_ANGLE_RAD = math.radians(2**16 / SCAN_FACTORS[1])

AHI = Imager(
    name="ahi",
    bands={channel: f"B{number:02}" for number, channel in enumerate(SOLAR + INFRARED, start=1)},
    platforms=(Platform("Himawari-8", 140.7, ("H08",)), Platform("Himawari-9", 140.7, ("H09",))),
    altitude=35785863.0,
    sweep_axis="y",
    disk_pixels=DISK_PIXELS,
    pixel_angle=PIXEL_ANGLE_RAD,
    timetable=Timetable(dt.timedelta(minutes=10), dt.timedelta(seconds=21), dt.timedelta(seconds=581), 0.5),
    noise_at_300_k=(0.08, 0.02, 0.02, 0.025, 0.04, 0.04, 0.05, 0.05, 0.06, 0.2),  # measured on Himawari-8 in 2015
    stripes=0.3,
    solar_noise=0.0008,
)

# Himawari-9 stood in for a day in 2018 and took over in 2022. Himawari-8 stood in for it in the autumn of 2025.
_HIMAWARI_9_ON_DUTY = (
    (dt.datetime(2018, 2, 13, 2, 30), dt.datetime(2018, 2, 14, 7, 20)),
    (dt.datetime(2022, 12, 13, 5), dt.datetime(2025, 10, 12)),
    (dt.datetime(2025, 11, 26, 5), dt.datetime.max),
)


def himawari_on_duty(time: dt.datetime) -> str:
    """Return the satellite whose data JMA sent out at a naive UTC time."""
    return "Himawari-9" if any(start <= time < end for start, end in _HIMAWARI_9_ON_DUTY) else "Himawari-8"
