"""Compile every kernel now, so that no later run has to: for images and services."""

import argparse
import os
import tempfile
import time
from pathlib import Path

from satpy_cloudtype.errors import CloudTypeError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """There are no options. NUMBA_CACHE_DIR chooses the folder, as it does for every run."""


def run(args: argparse.Namespace) -> int:
    """Fail if the kernels cannot be kept, as the work would be lost."""
    began = time.perf_counter()

    import satpy

    from satpy_cloudtype.jit.cache import FOLDERS, WRITE_FAILURES
    from satpy_cloudtype.simulation.every_kernel import call_every_kernel

    with tempfile.TemporaryDirectory(prefix="satpy-cloudtype-") as scratch, satpy.config.set(cloudtype={}):
        call_every_kernel(Path(scratch))
    if WRITE_FAILURES:
        raise CloudTypeError(f"{WRITE_FAILURES[0]}. NUMBA_CACHE_DIR chooses another folder.")
    print(
        f"All kernels are compiled, and kept under {os.path.commonpath(FOLDERS)} ({time.perf_counter() - began:.0f} s)."
    )
    return 0
