"""Run the product on simulated regions, and measure it against their truth."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from satpy_cloudtype.ancillary.surface import Category
from satpy_cloudtype.retrieval.classes import FILL, Mask, Phase, Quality
from satpy_cloudtype.retrieval.jma.cloud_type import Opacity
from satpy_cloudtype.retrieval.jma.offsets import Offsets
from satpy_cloudtype.retrieval.products.results import published
from satpy_cloudtype.scoring.class_codes import OURS, QUESTIONS, translate
from satpy_cloudtype.scoring.scores import Contingency
from satpy_cloudtype.simulation.simulator import Case, illumination_of

SURFACES = ("snow or ice", "coast", "glint", "open water", "hot land", "mountain or desert", "other land")
SNOWY_ABOVE = 0.3  # cover
HOT_ABOVE_K = 310.0


def outcomes(case: Case, offsets: Offsets, *, nwp: bool = True) -> pd.DataFrame:
    """Return a row for each scored pixel: its circumstances, its true classes and the product's."""
    scene = case.scene(nwp=nwp)
    scene.model.offsets = offsets
    product, truth, ground, surface = published(scene), case.truth, case.world.ground, case.surface
    land = surface.land_fraction > 0.5
    surfaces = [
        ground.snow > SNOWY_ABOVE,
        surface.coast,
        ~land & (product.quality & Quality.GLINT.value > 0),
        ~land,
        ground.skin_temperature > HOT_ABOVE_K,
        surface.category == Category.MOUNTAIN_OR_DESERT,
        land,
    ]
    fields = {
        "light": illumination_of(case.world.geometry.cos_sun),
        "surface": np.argmax(surfaces, axis=0).astype(np.uint8),
        "kind": case.kind,
        "layers": truth.layers,
        "true_cloudy": truth.cloudy,
        "true_phase": truth.phase,
        "true_opacity": truth.opacity,
        "cloudy": np.where(product.mask == FILL, np.uint8(FILL), product.mask != Mask.CLEAR),
        "phase": product.phase,
        "type": product.type,
        "opacity": translate(product.type, OURS["cloud_type"])["opacity"],
    }
    return pd.DataFrame({name: values[case.scored] for name, values in fields.items()})


def found_cloud(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the true cloud that the mask finds: what type and phase are judged on."""
    return rows[(rows["true_cloudy"] == 1) & (rows["cloudy"] == 1)]


def opaque_skill(rows: pd.DataFrame) -> float:
    """The Heidke score of table A-1: opaque against all other cloud."""
    called, real = (rows[name].to_numpy() != Opacity.OPAQUE for name in ("opacity", "true_opacity"))
    return Contingency.of(called, real, ("opaque", "other")).heidke


def phase_capture(rows: pd.DataFrame, phase: Phase) -> float:
    """The share of single-layer cloud of this phase that gets it. Unknown is a miss."""
    return float((rows["phase"][(rows["true_phase"] == phase) & (rows["layers"] == 1)] == phase).mean())


def figures(rows: pd.DataFrame) -> dict[str, float]:
    """Return the headline figures of some outcomes."""
    mask = Contingency.of(rows["cloudy"].to_numpy(), rows["true_cloudy"].to_numpy(), QUESTIONS["mask"])
    cloud = found_cloud(rows)
    return {
        "mask accuracy": float((rows["cloudy"] == rows["true_cloudy"]).mean()),
        "clear capture": mask.capture[0],
        "cloudy capture": mask.capture[1],
        "ice capture": phase_capture(cloud, Phase.ICE),
        "water capture": phase_capture(cloud, Phase.WATER),
        "opaque Heidke": opaque_skill(cloud[cloud["true_opacity"] != Opacity.FRACTIONAL]),
    }


def kept_across(views: Sequence[pd.DataFrame]) -> dict[str, float]:
    """The shares of the same true cloud that keep their classes under all of several suns."""
    real = views[0]["true_cloudy"].to_numpy() == 1
    found = np.array([view["cloudy"] == 1 for view in views])[:, real]

    def kept(name: str) -> float:
        classes = np.array([view[name] for view in views])[:, real][:, found.all(axis=0)]
        return float((classes == classes[0]).all(axis=0).mean())

    return {"phase": kept("phase"), "opacity": kept("opacity"), "mask": float((found == found[0]).all(axis=0).mean())}
