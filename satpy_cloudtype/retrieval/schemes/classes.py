"""The codes of the other classifications."""

from enum import IntEnum


class Coms(IntEnum):
    """Table 8 of Choi and Cho (2012)."""

    CLEAR = 0
    FRACTIONAL = 1
    VERY_LOW = 2
    LOW = 3
    MEDIUM = 4
    HIGH = 5
    VERY_HIGH = 6
    SEMI_TRANSPARENT_THICK = 7
    SEMI_TRANSPARENT_MEANLY_THICK = 8
    SEMI_TRANSPARENT_THIN = 9
    SEMI_TRANSPARENT_ABOVE_LOWER_CLOUD = 10


class Consistency(IntEnum):
    """The two bits of their table 1. KMA's own values are 64 times these, but 128 is our fill value."""

    UNAVAILABLE = 0
    INCONSISTENT = 1
    CONSISTENT = 2


class Hcai(IntEnum):
    """The codes of JMA's flat binary files."""

    CLEAR = 0
    CUMULONIMBUS = 1
    SEMI_TRANSPARENT_HIGH = 2
    MIDDLE = 3
    CUMULUS = 4
    STRATOCUMULUS = 5
    STRATUS_OR_FOG = 6
    OPAQUE_HIGH = 7


class Isccp(IntEnum):
    """High, middle and low, each from thin to thick: the order of KMA's table 8, after 0 for clear."""

    CLEAR = 0
    CIRRUS = 1
    CIRROSTRATUS = 2
    DEEP_CONVECTION = 3
    ALTOCUMULUS = 4
    ALTOSTRATUS = 5
    NIMBOSTRATUS = 6
    CUMULUS = 7
    STRATOCUMULUS = 8
    STRATUS = 9


class Hamada(IntEnum):
    """The five classes of Hamada's table, and two for cloud that it does not hold for."""

    CLEAR = 0
    HIGH_PRECIPITATING = 1
    THICK_CIRRUS = 2
    THIN_CIRRUS = 3
    MIDDLE_OR_LOW = 4  # his middle or low precipitating cloud; he shows that it rains only where it is cold
    UNCLASSIFIED = 5
    OUTSIDE_TROPICAL_AIR = 6


class Inoue(IntEnum):
    """The classes of Inoue's table, each with the code of its nearest in Hamada's."""

    CLEAR = 0
    CUMULONIMBUS = 1
    DENSE_CIRRUS = 2
    THIN_CIRRUS = 3
    CUMULUS = 4
    UNCLASSIFIED = 5


class Processing(IntEnum):
    """The quality of COMS's processing itself. 0 is not processed, which is clear sky."""

    GOOD_QUALITY = 1
    POOR_QUALITY = 2
    BAD_QUALITY = 3


class Conditions(IntEnum):
    """Its illumination and viewing conditions."""

    NIGHT = 1
    TWILIGHT = 2
    DAY = 3
    SUNGLINT = 4


class InputData(IntEnum):
    """Which of the channels that the tests use were there."""

    ALL_USEFUL_CHANNELS = 1
    SOME_USEFUL_CHANNELS = 2


# Each field's lowest bit and number of bits. Bit 7 is never set, so that 128 can be the fill value.
COMS_QUALITY_BITS: dict[type[IntEnum], tuple[int, int]] = {Processing: (0, 2), Conditions: (2, 3), InputData: (5, 2)}


def coms_quality_flags() -> list[tuple[int, int, str]]:
    """Return the mask, value and meaning of each flag of COMS's quality."""
    return [
        ((2**width - 1) << shift, code << shift, code.name.lower())
        for field, (shift, width) in COMS_QUALITY_BITS.items()
        for code in field
    ]
