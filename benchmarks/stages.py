"""Where the CPU time of a slot goes: ``python -m benchmarks.stages FOLDER [PRODUCT ...]``."""

import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import dask
from dask.callbacks import Callback
from satpy import Scene

# A task is known by a part of its name; the first match counts.
STAGES = {
    "run_pass": "The passes: geometry, clear sky and the products",
    "sample_block": "Adjustment to the scene",
    "fit_scene": "Adjustment to the scene",
    "background_of": "Atmosphere and infrared model",
    "build_atmosphere": "Atmosphere and infrared model",
    "": "Calibrating the bands, and averaging B03",
}


class Stopwatch(Callback):
    """CPU seconds by stage, with one thread."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = Counter()

    def _pretask(self, *_: Any) -> None:
        self._began = time.process_time()

    def _posttask(self, key: Any, *_: Any) -> None:
        stage = next(title for part, title in STAGES.items() if part in str(key))
        self.seconds[stage] += time.process_time() - self._began


def main(folder: str, *products: str) -> None:
    names, watch = list(products or ["cloud_type", "cloud_phase"]), Stopwatch()
    watch.seconds["Starting Python and Satpy"] = started = time.process_time()
    scene = Scene(filenames=[str(path) for path in Path(folder).iterdir()], reader="ahi_hsd")
    scene.load(names)
    watch.seconds["Scene.load: Satpy copies the files, the plugin is imported"] = time.process_time() - started
    with watch, dask.config.set({"optimization.fuse.active": False}):  # fused tasks would hide their stages
        dask.compute(*[scene[name].data for name in names], scheduler="synchronous")
    for stage, seconds in watch.seconds.items():
        print(f"| {stage} | {seconds:.1f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
