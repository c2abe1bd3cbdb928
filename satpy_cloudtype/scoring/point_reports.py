"""A table of points with their true classes, such as a lidar's track or stations' reports, as a reference."""

import datetime as dt
import logging
from pathlib import Path

import numpy as np
import pandas as pd

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.retrieval.classes import FILL, Phase
from satpy_cloudtype.retrieval.jma.cloud_type import Opacity
from satpy_cloudtype.scoring.class_codes import QUESTIONS
from satpy_cloudtype.scoring.class_maps import Answers, ClassMap, at_points
from satpy_cloudtype.scoring.collocation_columns import cloudy_of
from satpy_cloudtype.scoring.collocation_files import read_points

LOG = logging.getLogger(__name__)


def paired_with_points(product: ClassMap, path: Path, within: dt.timedelta) -> tuple[Answers, Answers]:
    """Return the product's answers and the table's, for the points that are ``within`` of the product's time."""
    table = read_points(path)
    if "time" in table and product.time is None:
        LOG.warning("%s states no time, so the points of %s count whatever their times", product.path, path)
    elif "time" in table:
        near = (table["time"] - product.time).abs() <= within
        if not near.any():
            raise CloudTypeError(
                f"No point of {path} is within {within.total_seconds() / 60:g} minutes of the product's "
                f"{product.time:%Y-%m-%d %H:%M} UTC; they run from {table['time'].min()} to {table['time'].max()} UTC"
            )
        table = table[near]
    return at_points(product, table["longitude"].to_numpy(float), table["latitude"].to_numpy(float)), _answers(table)


def _answers(table: pd.DataFrame) -> Answers:
    positions = {"mask": cloudy_of(table)}
    for question, codes in (("phase", Phase), ("opacity", Opacity)):
        if question in table:
            places = {int(codes[name.upper()]): place for place, name in enumerate(QUESTIONS[question])}
            positions[question] = table[question].map(places)
    return {question: values.fillna(FILL).to_numpy(np.uint8) for question, values in positions.items()}
