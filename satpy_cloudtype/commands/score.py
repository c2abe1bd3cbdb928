"""Compare a product with a reference: another of ours, an agency's, or a table of points."""

import argparse
import datetime as dt
import json
import logging
from pathlib import Path

from satpy_cloudtype.errors import CloudTypeError

SAME_SLOT = dt.timedelta(minutes=10)
MOST_MINUTES = 1440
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
        help="the same, a file of NOAA, JAXA or KMA, or a table of lidar or station reports; "
        "the first with a mask, phase or opacity supplies it",
    )
    parser.add_argument(
        "--variable",
        action="append",
        default=[],
        metavar="NAME",
        help="score only this variable of the product's NetCDF file, such as cloud_phase_refined; may be repeated",
    )
    parser.add_argument(
        "--minutes",
        type=float,
        default=SAME_SLOT.total_seconds() / 60,
        metavar="N",
        help="how far a point's time may be from the start of the scan (default: %(default)g)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")


def run(args: argparse.Namespace) -> int:
    """Print a contingency table and its scores for each question that both sides answer."""
    from satpy_cloudtype.scoring.class_codes import QUESTIONS
    from satpy_cloudtype.scoring.class_maps import on_grid_of, read_class_map
    from satpy_cloudtype.scoring.collocation_files import holds_points
    from satpy_cloudtype.scoring.point_reports import paired_with_points
    from satpy_cloudtype.scoring.scores import Contingency

    if not 0 <= args.minutes <= MOST_MINUTES:
        raise CloudTypeError(f"--minutes must be from 0 to {MOST_MINUTES}, not {args.minutes:g}")
    product = read_class_map(args.product, args.variable)
    found: dict[str, Contingency] = {}
    counted = {}
    for path in args.reference:
        if is_table := holds_points(path):
            ours, theirs = paired_with_points(product, path, dt.timedelta(minutes=args.minutes))
        else:
            reference = read_class_map(path)
            if product.time and reference.time and abs(product.time - reference.time) >= SAME_SLOT:
                logger.warning("%s is of %s, but the product is of %s", path, reference.time, product.time)
            ours, theirs = product.answers, on_grid_of(product, reference)
        for question in (ours.keys() & theirs.keys()) - found.keys():
            found[question] = Contingency.of(ours[question], theirs[question], QUESTIONS[question])
            counted[question] = "points" if is_table else "pixels"
    tables = {question: found[question] for question in QUESTIONS if question in found}
    if not any(table.total for table in tables.values()):
        raise CloudTypeError(
            f"No pixel has a class both in {args.product} and in {', '.join(map(str, args.reference))}"
        )
    if args.json:
        print(json.dumps({question: table.as_dict() for question, table in tables.items()}, indent=1))
    else:
        print(
            "\n\n".join(
                f"{TITLES[name]}: {table.total:,} {counted[name]}\n{table.report()}" for name, table in tables.items()
            )
        )
    return 0
