"""The codes of ``cloud_top_quality`` and ``cloud_optics_quality``."""

from enum import IntEnum, IntFlag

METHOD_MASK = 0b111


class Method(IntEnum):
    """What gave a pixel its values: the lowest three bits."""

    NONE = 0
    BLACK_BODY = 1
    INTERCEPT = 2
    CO2_SLICING = 3
    TWO_LAYER = 4
    OCA = 5
    REFINED = 6


class TopFlag(IntFlag):
    """The single-bit flags. Bit 7 is never set, so that 128 can be the fill value."""

    MULTI_LAYER = 8
    NOT_CONVERGED = 16
    FALLBACK = 32
    BAND_MISSING = 64
    BAND_SUBSTITUTED = 256
    POOR_FIT = 512
    INVERSION = 1024
    OVERSHOOTING = 2048
    INFRARED_ONLY = 4096
    UNFAMILIAR = 8192
