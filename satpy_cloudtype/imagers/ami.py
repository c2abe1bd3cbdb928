"""The Advanced Meteorological Imager of GEO-KOMPSAT-2A."""

import datetime as dt

from satpy_cloudtype.imagers.record import Imager, Platform, Timetable

AMI = Imager(
    name="ami",
    bands={
        "r047": "VI004",
        "r051": "VI005",
        "r064": "VI006",
        "r086": "VI008",
        "r16": "NR016",
        "t39": "SW038",
        "t62": "WV063",
        "t69": "WV069",
        "t73": "WV073",
        "t86": "IR087",
        "t96": "IR096",
        "t104": "IR105",
        "t112": "IR112",
        "t124": "IR123",
        "t133": "IR133",
    },
    platforms=(Platform("GEO-KOMPSAT-2A", 128.2, ("GK-2A",)),),
    altitude=35785863.0,
    sweep_axis="y",
    disk_pixels=5500,
    pixel_angle=56e-6,
    timetable=Timetable(dt.timedelta(minutes=10), dt.timedelta(seconds=32), dt.timedelta(seconds=582), 0.0),
    noise_at_300_k=(0.06, 0.01, 0.015, 0.02, 0.06, 0.035, 0.04, 0.04, 0.04, 0.05),  # measured in August 2023
    stripes=0.3,
    solar_noise=0.0008,
)
