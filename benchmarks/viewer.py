"""Time ``view`` and its page on a day of copies of one slot: python benchmarks/viewer.py PRODUCTS.nc"""

import argparse
import datetime as dt
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
STEPS = 10


def add_slot(source: Path, folder: Path, number: int) -> None:
    start = dt.datetime(2023, 8, 15) + number * dt.timedelta(minutes=10)
    with netCDF4.Dataset(shutil.copy(source, folder / f"{number:03}.nc"), "a") as file:
        for variable in file.get_variables_by_attributes(start_time=lambda text: text is not None):
            variable.start_time = str(start)


def time_view(what: str, folder: Path) -> None:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, "-m", "satpy_cloudtype", "view", folder], check=True, capture_output=True)
    print(f"view, {what}: {sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before:.1f} CPU s")


def time_page(folder: Path, slots: int) -> None:
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET).new_page()
        sizes = []
        page.on("request", lambda request: sizes.append(Path(request.url.removeprefix("file://")).stat().st_size))
        start = time.perf_counter()
        page.goto((folder / "index.html").as_uri())
        page.wait_for_function("document.getElementById('map').ariaBusy == 'false'")
        print(f"opening: {time.perf_counter() - start:.2f} s, {len(sizes)} files, {sum(sizes) / 1e6:.2f} MB")
        start, steps = time.perf_counter(), min(STEPS, slots - 1)
        for _ in range(steps):
            page.keyboard.press("ArrowLeft")
            page.wait_for_function("document.getElementById('map').ariaBusy == 'false'")
        print(f"a step: {(time.perf_counter() - start) / steps:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("products", type=Path, help="a NetCDF file that run wrote")
    parser.add_argument("--slots", type=int, default=144)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for number in range(args.slots - 1):
            add_slot(args.products, folder, number)
        time_view(f"{args.slots - 1} new slots", folder)
        add_slot(args.products, folder, args.slots - 1)
        time_view("one more", folder)
        stored = sum(path.stat().st_size for path in (folder / "viewer-data").rglob("*.js"))
        print(f"stored: {stored / args.slots / 1e6:.1f} MB for each slot")
        time_page(folder, args.slots)


if __name__ == "__main__":
    main()
