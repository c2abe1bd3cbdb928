"""Skill against offset, as in figure A-1 of the type and phase paper."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from satpy_cloudtype.atomic import whole_file
from satpy_cloudtype.retrieval.jma.offsets import Offset
from satpy_cloudtype.retrieval.mask.tests import Ground, MaskTest
from satpy_cloudtype.training.offsets.skill_search import Curve
from satpy_cloudtype.training.offsets.tuning import Tuned

SHOWN_AROUND_K = 2.5
SHOWN_SKILL_LOSS = 0.06


def plot_skill(path: Path, tuned: Tuned) -> None:
    """Write a PNG with a panel for each table and each ground of the mask. Dots mark the chosen values."""
    figure = Figure(figsize=(15, 11), layout="constrained")
    panels = figure.subplots(3, 3).ravel()
    scale = ScalarMappable(Normalize(*tuned.offsets.t112[[0, -1]]), "viridis")
    for axes, table in zip(panels, Offset, strict=False):
        curve = tuned.tables.get(table)
        _draw(axes, table.name.lower(), "offset (K)", curve, scale.to_rgba(tuned.offsets.t112))
        if curve:
            axes.set_xlim(curve.chosen.min() - SHOWN_AROUND_K, curve.chosen.max() + SHOWN_AROUND_K)
    for axes, ground in zip(panels[-len(Ground) :], Ground, strict=True):
        curve = tuned.mask.get(ground)
        colours = colormaps["tab20"](np.arange(len(MaskTest)))
        _draw(axes, f"mask over {ground.name.lower()}", "threshold (standard deviations)", curve, colours)
    key = panels[len(Offset)]
    key.set_axis_off()
    figure.colorbar(scale, cax=key.inset_axes((0.05, 0.0, 0.06, 1.0)), label="T(11.2) of the bin (K)")
    handles = [key.plot([], color=colour)[0] for colour in colours]
    key.legend(handles, [test.name.lower() for test in MaskTest], loc="center right", title="Tests of the mask")
    with whole_file(path) as scratch:
        figure.savefig(scratch, format="png", dpi=80)


def _draw(axes: Axes, title: str, label: str, curve: Curve | None, colours: np.ndarray) -> None:
    note = f"{curve.rows:,} rows" if curve else "not tuned"
    axes.set(title=f"{title}: {note}", xlabel=label, ylabel="Heidke skill score")
    if curve:
        axes.set_ylim(np.nanmax(curve.skill) + np.array([-SHOWN_SKILL_LOSS, 0.005]))
        for skill, chosen, colour in zip(curve.skill, curve.chosen, colours, strict=True):
            axes.plot(curve.trials, skill, color=colour, linewidth=1)
            axes.plot(chosen, np.interp(chosen, curve.trials, skill), "o", color=colour)
