"""What HRIT's 4 km cost, found by averaging the real scenes: ``python -m benchmarks.coarse``."""

import numpy as np
from satpy import Scene

from satpy_cloudtype.retrieval.classes import FILL
from tools.reference import DATA

SCENES = {
    "Japan, summer": ("ahi/jp02-20230815", "ahi_hsd"),
    "Japan, winter": ("ahi/jp02-20150125", "ahi_hsd"),
    "Western USA, day": ("abi/g17-m1-20191027-day", "abi_l1b"),
    "Western USA, night": ("abi/g17-m1-20191201-night", "abi_l1b"),
}
NAMES = ["cloud_mask", "cloud_phase_jma", "cloud_type"]


def row(folder: str, reader: str) -> list[float]:
    """Cloud cover at 2 and 4 km, and the shares of 2 km pixels whose cloudiness, phase and type the 4 km pixel has."""
    fine = Scene([str(path) for path in (DATA / folder).iterdir()], reader=reader)
    fine.load(NAMES, generate=False)
    coarse = fine.resample(fine.coarsest_area().aggregate(x=2, y=2), resampler="native").compute()
    fine.generate_possible_composites(True)
    fine = fine.compute()
    ours, theirs = np.array([[fine[n].values, coarse[n].values.repeat(2, 0).repeat(2, 1)] for n in NAMES]).swapaxes(
        0, 1
    )
    valid = (ours[2] != FILL) & (theirs[2] != FILL)
    cloudy, also_cloudy = ours[0][valid] > 0, theirs[0][valid] > 0
    same = [(ours[k] == theirs[k])[valid][cloudy & also_cloudy].mean() for k in (1, 2)]
    return [cloudy.mean(), also_cloudy.mean(), (cloudy == also_cloudy).mean(), *same]


if __name__ == "__main__":
    print("| Scene | Cloud cover at 2 km | At 4 km | Same mask | Same phase | Same type |\n" + "| --- " * 6 + "|")
    for title, source in SCENES.items():
        print(f"| {title} | " + " | ".join(f"{value:.3f}" for value in row(*source)) + " |")
