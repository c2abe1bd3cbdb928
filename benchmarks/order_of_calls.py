"""How much the order of making, cropping and resampling matters: ``python -m benchmarks.order_of_calls``."""

from pathlib import Path

from pyresample import create_area_def
from satpy import Scene

from satpy_cloudtype.retrieval.classes import FILL
from tools.reference import DATA

SCENES = {"Japan, winter": "jp02-20150125", "Japan, summer": "jp02-20230815"}
JAPAN = create_area_def("japan", 4326, area_extent=[126, 28, 144, 44], resolution=0.02)
CROPS = [(135, 33, 138, 36), (130, 31, 133, 34), (138, 35, 141, 38), (131, 36, 134, 39), (137, 29, 140, 32)]


def differences(folder: Path) -> tuple[float, list[float]]:
    """Return the share of types that differ on the map, and in each crop."""
    bands = Scene([str(path) for path in folder.iterdir()], reader="ahi_hsd")
    bands.load(["cloud_type"], generate=False)
    bands = bands.persist()
    products = bands.copy()
    products.generate_possible_composites(True)
    scenes = bands, products.persist()
    on_map = _differing(*(scene.resample(JAPAN, radius_of_influence=6000) for scene in scenes))
    return on_map, [_differing(*(scene.crop(ll_bbox=box) for scene in scenes)) for box in CROPS]


def _differing(bands_first: Scene, product_first: Scene) -> float:
    bands_first.generate_possible_composites(True)
    first, second = bands_first["cloud_type"].values, product_first["cloud_type"].values
    return float((first != second)[(first != FILL) & (second != FILL)].mean())


if __name__ == "__main__":
    print("| Scene | A map of 0.02° | Five crops of 3° by 3° |\n| --- | --- | --- |")
    for title, name in SCENES.items():
        on_map, crops = differences(DATA / "ahi" / name)
        print(f"| {title} | {on_map:.3f} | {min(crops):.3f} to {max(crops):.3f} |")
