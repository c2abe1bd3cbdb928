"""The columns of a table of collocations: their names, ranges and class words. In memory, all but time are floats."""

from enum import IntEnum

import numpy as np
import pandas as pd

from satpy_cloudtype.ancillary.surface import Category
from satpy_cloudtype.retrieval.classes import Phase
from satpy_cloudtype.retrieval.jma.cloud_type import LEVELS, Opacity
from satpy_cloudtype.retrieval.mask.tests import Ground, MaskTest

VERSION = 1  # of a table that has no column or attribute "version"

OBSERVED = ("r064", "r16", "t39", "t73", "t86", "t104", "t112", "t124")
CLEAR = ("clear_t39", "clear_t86", "clear_t112", "clear_t124")
REFERENCES = ("surface", "sun_zenith", "level", *CLEAR, "max_cirrus_r064", "black_cloud_difference")
SCORES = tuple(f"score_{test.name.lower()}" for test in MaskTest)
TRUTH = ("cloudy", "phase", "opacity", "oktas")
CLEAR_OKTAS, CLOUDY_OKTAS = (0, 2), (6, 8)  # a sky in between does not tell what one pixel holds
PLACE = ("time", "latitude", "longitude")

ALWAYS_NEEDED = ("t112", "t124")
NEEDED_WITHOUT_PLACE = ("surface", "sun_zenith", "level", "clear_t112", "clear_t124")

RANGES = {
    **{name: (150.0, 450.0) for name in (*OBSERVED, *CLEAR) if not name.startswith("r")},
    **dict.fromkeys(SCORES, (-1e9, 1e9)),
    "r064": (-1.0, 30.0),  # a low sun makes them large
    "r16": (-1.0, 30.0),
    "max_cirrus_r064": (-5.0, 5.0),
    "black_cloud_difference": (-30.0, 30.0),
    "sun_zenith": (0.0, 180.0),
    "level": (1.0, LEVELS),
    "oktas": (0.0, 9.0),  # 9 is a sky that cannot be seen
    "version": (VERSION, VERSION),
}


def _words(classes: type[IntEnum], **synonyms: int) -> dict[str, int]:
    return {member.name.lower(): int(member) for member in classes} | synonyms


CLASS_WORDS = {
    "surface": _words(
        Category, sea=Category.WATER, mountain=Category.MOUNTAIN_OR_DESERT, desert=Category.MOUNTAIN_OR_DESERT
    ),
    "ground": _words(Ground),
    "cloudy": {"clear": 0, "cloudy": 1, "false": 0, "true": 1, "no": 0, "yes": 1},
    "phase": _words(
        Phase, liquid=Phase.WATER, supercooled=Phase.WATER, unknown=Phase.UNKNOWN_OR_MIXED, mixed=Phase.UNKNOWN_OR_MIXED
    ),
    "opacity": _words(Opacity, semitransparent=Opacity.SEMI_TRANSPARENT),
}
# A bare 0 or 1 could mean either opaque or not.
WORDS_ONLY = ("opacity",)
COLUMNS = (*RANGES, *CLASS_WORDS, *PLACE)


def cloudy_of(table: pd.DataFrame) -> pd.Series:
    """Return 1, 0 or NaN for each row: the column ``cloudy``, or else what the other true classes imply."""
    truth = table.reindex(columns=list(TRUTH))
    is_cloud = truth["opacity"].notna() | (truth["phase"] > Phase.CLEAR) | truth["oktas"].between(*CLOUDY_OKTAS)
    is_clear = (truth["phase"] == Phase.CLEAR) | truth["oktas"].between(*CLEAR_OKTAS)
    return truth["cloudy"].fillna(is_cloud.astype(np.float32).where(is_cloud | is_clear))
