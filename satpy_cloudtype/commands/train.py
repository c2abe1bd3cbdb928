"""Mend cloud_likelihood or fog_likelihood with labelled boxes or points from a scene."""

import argparse
import importlib.util
import logging
import sys
from pathlib import Path

from satpy_cloudtype.errors import CloudTypeError

LOG = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("files", nargs="+", type=Path, metavar="FILES", help="the files of one scene, or their folder")
    parser.add_argument(
        "--examples",
        required=True,
        type=Path,
        metavar="CSV",
        help="columns: label; latitude and longitude, or south, north, west and east; optionally name",
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=Path,
        metavar="FILE",
        help="the classifier file, such as mine.npz. If it exists, the examples are added to those that it holds",
    )
    parser.add_argument(
        "-p",
        "--product",
        choices=("cloud_likelihood", "fog_likelihood"),
        default="cloud_likelihood",
        help="default: %(default)s",
    )
    parser.add_argument(
        "--nwp", nargs="+", action="extend", default=[], type=Path, metavar="FILE", help="model files or folders"
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="a cloudtype setting, such as require_nwp=true"
    )


def run(args: argparse.Namespace) -> int:
    """Start from the output if it exists, else from the classifier that the settings name, else the shipped one."""
    if importlib.util.find_spec("sklearn") is None:
        raise CloudTypeError("train needs an extra: pip install 'satpy-cloudtype[train]'")

    import satpy

    from satpy_cloudtype.batch.session import given_settings, prepare_folder
    from satpy_cloudtype.plugin.config import current_settings
    from satpy_cloudtype.retrieval.likelihood.model_file import load_model, save_model
    from satpy_cloudtype.retrieval.products.stages import CLASSIFIER_SETTINGS
    from satpy_cloudtype.training.classifiers.assessment import add_examples
    from satpy_cloudtype.training.classifiers.examples_file import read_labels
    from satpy_cloudtype.training.classifiers.labelled_scene import read_examples
    from satpy_cloudtype.training.classifiers.report import report

    if args.output.is_dir():
        raise CloudTypeError(f"-o must name a file such as mine.npz, not the folder {args.output}")
    labels, setting = read_labels(args.examples, args.product), CLASSIFIER_SETTINGS[args.product]
    with satpy.config.set(given_settings(args.set, args.nwp)):
        start = args.output if args.output.exists() else getattr(current_settings(), setting)
        model = load_model(args.product, start)
        prepare_folder(args.output.parent)
        LOG.info("Starting from %s", f"{start}, with {len(model.examples)} examples" if start else "the shipped model")
        examples = read_examples(args.files, labels, model, args.examples)
    LOG.info("Training")
    assessment = add_examples(model, examples)
    save_model(args.output, assessment.model)
    encoding = sys.stdout.encoding or "utf-8"  # a terminal may lack µ, or the letters of a name
    print(report(assessment).encode(encoding, "replace").decode(encoding))
    if any(group.new and group.separable is False for group in assessment.groups):
        LOG.warning("Not all of the new examples can be separated in these features. Check their labels.")
    print(
        f"\nWrote {args.output}, with {len(assessment.model.examples)} examples. "
        f"To use it, name it in the setting cloudtype.{setting}."
    )
    return 0
