"""Channels by wavelength. An imager's record says which band carries each."""

from collections.abc import Collection
from enum import IntEnum

SOLAR = ("r047", "r051", "r064", "r086", "r16", "r23")
INFRARED = ("t39", "t62", "t69", "t73", "t86", "t96", "t104", "t112", "t124", "t133")
RED_SUBSTITUTES = ("r051", "r086", "r047")  # what stands in for a missing 0.64 µm, best first


class Ir(IntEnum):
    """Position of an infrared channel along the channel axis of any table."""

    T39 = 0
    T62 = 1
    T69 = 2
    T73 = 3
    T86 = 4
    T96 = 5
    T104 = 6
    T112 = 7
    T124 = 8
    T133 = 9

    @property
    def channel(self) -> str:
        """Its name in INFRARED."""
        return INFRARED[self]


def red_substitutes(channels: Collection[str]) -> tuple[str, ...]:
    """The fewest channels that stand in for a missing 0.64 µm: green, else near infrared at sea and blue on land."""
    if "r064" in channels:
        return ()
    offered = tuple(name for name in RED_SUBSTITUTES if name in channels)
    return offered[:1] if RED_SUBSTITUTES[0] in offered else offered
