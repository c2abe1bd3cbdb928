"""Time and memory that a global 0.25° forecast with 30 levels costs for a full disk.

Run from the top of the repository: python -m benchmarks.nwp_cost
Each case builds the atmosphere in a process of its own. All else in a run is the same with and without NWP.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from satpy_cloudtype.ancillary.grid import Box
from satpy_cloudtype.ancillary.nwp.surface_nodes import ground_on
from tests.nwp_files import HOUR, TIME, atmosphere, grib_messages, weather, with_relative_humidity

LEVELS_HPA = [10, 20, 30, 50, 70, *range(100, 900, 50), 875, 900, 925, 950, 975, 1000, 125, 175, 225]
ROUGHNESS = 0.002  # without noise the fields would pack, and unpack, unrealistically well


def _fields(hours: int) -> Iterator[xr.Dataset]:
    """One level at a time, then the surface."""
    random = np.random.default_rng(hours + 100)
    for level in LEVELS_HPA:
        data = weather(np.linspace(90, -90, 721), np.arange(0, 360, 0.25), [float(level)], [TIME + hours * HOUR])
        data = with_relative_humidity(data, 253.16).astype(np.float32)
        data["r"] = data.r.clip(0, 100)
        for name in ("t", "r", "gh", "o3"):
            data[name].values *= 1 + ROUGHNESS * random.standard_normal(data[name].shape, np.float32)
        yield data[["t", "r", "gh", "o3"]]
    data["lsm"].values[:] = np.sin(np.radians(9 * data.longitude.values)) > 0.5
    yield data.drop_dims("pressure_level")


def _write(folder: Path, hours: int) -> None:
    *levels, surface = _fields(hours)
    for name, packing in (("gfs", "grid_complex_spatial_differencing"), ("ecmwf", "grid_ccsds")):
        with open(folder / f"{name}{hours:+}", "wb") as stream:
            for data in (*levels, surface):
                stream.writelines(grib_messages(data, packingType=packing, bitsPerValue=14))
    whole = xr.concat(levels, "pressure_level").merge(surface).assign_attrs(institution="NCEP")
    whole.to_netcdf(folder / f"netcdf{hours:+}", encoding={name: {"zlib": True, "complevel": 1} for name in whole})


def _measure(paths: list[str]) -> None:
    ground_on(Box(0, 1, 100, 101).grid(1))  # every run loads these tables and this kernel
    start, cpu_start = time.perf_counter(), time.process_time()
    atmosphere(paths or None, TIME, Box.seen_from(140.7))
    # Linux's own figure: ru_maxrss would start from the parent's peak.
    peak_kib = next(line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line).split()[1]
    print(time.perf_counter() - start, time.process_time() - cpu_start, int(peak_kib) * 1024 / 1e6)


def _in_new_process(paths: list[Path]) -> np.ndarray:
    command = [sys.executable, "-m", "benchmarks.nwp_cost", "measure", *map(str, paths)]
    return np.array(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split(), float)


def main() -> None:
    """Print what each kind of file adds to the climatology's cost."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for hours in (-1, 2):
            _write(folder, hours)
        _in_new_process([])  # fills the kernel cache
        baseline = _in_new_process([])
        for kind in ("gfs", "ecmwf", "netcdf"):
            for paths in ([folder / f"{kind}-1"], sorted(folder.glob(f"{kind}*"))):
                seconds, cpu, megabytes = _in_new_process(paths) - baseline
                size = sum(path.stat().st_size for path in paths) / 1e6
                print(f"{len(paths)} x {kind}, {size:.0f} MB: +{seconds:.1f} s (CPU {cpu:.1f} s), +{megabytes:.0f} MB")


if __name__ == "__main__":
    _measure(sys.argv[2:]) if sys.argv[1:2] == ["measure"] else main()
