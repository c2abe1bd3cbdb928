"""Compare a product with a reference: another of ours, NOAA's or JAXA's."""

import argparse
import datetime as dt
import json
import logging
from pathlib import Path

from satpy_cloudtype.errors import CloudTypeError

SAME_SLOT = dt.timedelta(minutes=10)
TITLES = {
    "mask": "Cloud mask",
    "phase": "Phase, where both have cloud",
    "opacity": "Opacity, where both have cloud",
}

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("product", type=Path, help="cloud_mask, cloud_type or cloud_phase as NetCDF, GeoTIFF or .bin")
    parser.add_argument(
        "reference",
        type=Path,
        nargs="+",
        help="the same, NOAA's CMSK and CPHS files, or JAXA's CLP; the first with a mask, phase or opacity supplies it",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")


def run(args: argparse.Namespace) -> int:
    """Print a contingency table and its scores for each question that both sides answer."""
    from satpy_cloudtype.scoring.class_codes import QUESTIONS
    from satpy_cloudtype.scoring.class_maps import Answers, on_grid_of, read_class_map
    from satpy_cloudtype.scoring.scores import Contingency

    product = read_class_map(args.product)
    answers: Answers = {}
    for path in args.reference:
        reference = read_class_map(path)
        if product.time and reference.time and abs(product.time - reference.time) >= SAME_SLOT:
            logger.warning("%s is of %s, but the product is of %s", path, reference.time, product.time)
        answers = on_grid_of(product, reference) | answers
    tables = {
        question: Contingency.of(product.answers[question], answers[question], classes)
        for question, classes in QUESTIONS.items()
        if question in product.answers and question in answers
    }
    if not any(table.total for table in tables.values()):
        raise CloudTypeError(
            f"No pixel has a class both in {args.product} and in {', '.join(map(str, args.reference))}"
        )
    if args.json:
        print(json.dumps({question: table.as_dict() for question, table in tables.items()}, indent=1))
    else:
        print(
            "\n\n".join(f"{TITLES[name]}: {table.total:,} pixels\n{table.report()}" for name, table in tables.items())
        )
    return 0
