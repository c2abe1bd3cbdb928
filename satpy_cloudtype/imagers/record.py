"""What the product needs to know about an imager."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

# No sector takes this long, and no full disk is quicker.
LONGEST_SECTOR_SCAN = dt.timedelta(minutes=4)


class Platform(NamedTuple):
    """A satellite that carries the imager."""

    name: str  # as Satpy's readers give it
    longitude: float  # degrees east, 0..360: its usual place, for data that do not say where it was
    other_names: tuple[str, ...] = ()
    noise_at_300_k: tuple[float, ...] | None = None  # where it is not that of the imager's design


class Timetable(NamedTuple):
    """When the lines of a full disk are scanned, from north to south."""

    slot: dt.timedelta  # the longest time between two disks
    first_line: dt.timedelta  # after the start of the usual slot
    last_line: dt.timedelta
    polar_haste: float  # 0 if every swath takes the same time; see ``ancillary.geometry.time_share``


@dataclass(frozen=True)
class Imager:
    """One design of imager. Its gas model and Planck constants are in the tables, under its platforms' names."""

    name: str  # Satpy's name of the sensor
    bands: Mapping[str, str]  # by channel; it lacks the channels that are not listed
    platforms: tuple[Platform, ...]
    altitude: float  # m
    sweep_axis: str  # of its fixed grid, as PROJ names it
    disk_pixels: int  # along each side of the 2 km full disk
    pixel_angle: float  # rad, of a 2 km pixel
    timetable: Timetable
    noise_at_300_k: tuple[float, ...]  # K, one standard deviation, by ``channels.Ir``
    stripes: float  # the standard deviation of a line's own offset, as a share of the noise
    solar_noise: float  # of the reflectance, in a 2 km pixel
    allows_for_sun_distance: bool = False  # whether its calibrated reflectances are the same in January and July

    @property
    def disk_angle(self) -> float:
        """The angle in radians from the centre of the full disk's image to its edge."""
        return self.disk_pixels * self.pixel_angle / 2

    @property
    def channels(self) -> dict[str, str]:
        """The channel of each band."""
        return {band: channel for channel, band in self.bands.items()}
