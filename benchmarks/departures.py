"""Check the simulator's ground against reality, without labels: ``python -m benchmarks.departures [--regions N]``.

Real and simulated scenes go through the same chain with the climatology. For the pixels that the mask leaves clear,
the table gives the width from the 2nd to the 98th percentile of each departure from clear sky, within one scene or
one simulated region, as real / simulated. The simulated figure is the median over regions.
"""

import argparse
from collections.abc import Iterable

import numpy as np
import pandas as pd

from benchmarks.real_scenes import SCENES, analysis_of_scene
from satpy_cloudtype.ancillary.geometry import COS_DAY, COS_NIGHT
from satpy_cloudtype.ancillary.surface import Category
from satpy_cloudtype.channels import Ir
from satpy_cloudtype.retrieval.chain.scene_analysis import SceneAnalysis
from satpy_cloudtype.retrieval.chain.stage import Stage
from satpy_cloudtype.retrieval.channel_sets import ANALYSIS_CHANNELS
from satpy_cloudtype.retrieval.classes import Mask
from satpy_cloudtype.retrieval.pixels.lines import Strip
from satpy_cloudtype.retrieval.products.results import published
from satpy_cloudtype.simulation.simulator import simulate

SEED, REGIONS = 3, 210
FEWEST_PIXELS = 500
QUANTITIES = ("T11.2", "T3.9 - T11.2", "T8.6 - T11.2", "T12.4 - T11.2", "range of 3 by 3", "R0.64, %")
SURFACES = ("water", "lowland or forest", "mountain or desert")


def _departures(strip: Strip) -> dict[str, np.ndarray]:
    observed, texture, geometry, surface, clear, reflectance = strip.state[:6]
    window = observed.t112 - clear.temperature[Ir.T112]
    others = (getattr(observed, k.name.lower()) - clear.temperature[k] - window for k in (Ir.T39, Ir.T86, Ir.T124))
    values = window, *others, texture.spread, 100 * (observed.r064 - reflectance.r064)
    kind = (surface.category != Category.WATER).astype(int) + (surface.category == Category.MOUNTAIN_OR_DESERT)
    night = geometry.cos_sun < COS_NIGHT
    group = np.where(surface.coast | ~(night | (geometry.cos_sun > COS_DAY)), np.nan, 2 * kind + night)
    return dict(zip((*QUANTITIES, "group"), np.array([*values, group], np.float32), strict=True))


def widths(scenes: Iterable[SceneAnalysis]) -> pd.DataFrame:
    """Return the median width over the scenes, for each surface and light."""
    parts, stage = [], Stage("departures", _departures, dict.fromkeys((*QUANTITIES, "group"), "f4"), ANALYSIS_CHANNELS)
    for scene in scenes:
        clear = np.asarray(published(scene).mask) == Mask.CLEAR
        images = scene.images(stage.fields())
        groups = pd.DataFrame({name: np.asarray(image)[clear] for name, image in images.items()}).groupby("group")
        parts.append((groups.quantile(0.98) - groups.quantile(0.02))[groups.size() >= FEWEST_PIXELS])
    return pd.concat(parts).groupby("group").median()


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=REGIONS)
    simulated = widths(case.scene(nwp=False) for case in simulate(SEED, parser.parse_args().regions))
    real = widths(map(analysis_of_scene, SCENES))
    print(f"| | {' | '.join(QUANTITIES)} |\n|{' --- |' * (len(QUANTITIES) + 1)}")
    for group in real.index.intersection(simulated.index):
        pairs = zip(real.loc[group], simulated.loc[group], strict=True)
        cells = ("-" if np.isnan(a) else f"{a:.1f} / {b:.1f}" for a, b in pairs)
        print(f"| {SURFACES[int(group) // 2]}, {('day', 'night')[int(group) % 2]} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
