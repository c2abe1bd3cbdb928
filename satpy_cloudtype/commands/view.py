"""Write DIR/index.html, a page for looking through a folder of products."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="a folder that holds NetCDF files of products")


def run(args: argparse.Namespace) -> int:
    """Return 0 if every file could be read."""
    return write_viewer(args.folder)


def write_viewer(folder: Path) -> int:
    """Bring a folder's page up to date, name it, and return the exit status."""
    from satpy_cloudtype.pictures.viewer.site import update_site
    from satpy_cloudtype.plugin.formats.stored_layers import enhancements_digest, read_layers

    site = update_site(folder, read_layers, enhancements_digest())
    counts = f"{site.made} new, {site.kept} unchanged, {site.failed} unreadable"
    print(f"The viewer has {site.slots} slot{'s' * (site.slots != 1)}. Files of products: {counts}.")
    print(f"Open this page in a browser: {site.page}")
    return 1 if site.failed else 0
