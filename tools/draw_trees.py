"""Draw the manual's diagrams of the published decision trees: ``python -m tools.draw_trees``."""

from typing import NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure

from tools.reference import ROOT

COLUMN_INCHES = 3.0
QUESTION, ANSWER = "#f1f3f5", "#cfe6fa"


class Step(NamedTuple):
    """A box, and the arrows from it to the boxes at other places. A box without arrows is an answer."""

    text: str
    arrows: tuple[tuple[str, tuple[float, int]], ...] = ()


def question(text: str, yes: tuple[float, int], no: tuple[float, int]) -> Step:
    return Step(text, (("yes", yes), ("no", no)))


# By column and row.
TYPE_TREE = {
    (1, 0): question("Is the cloudy pixel\nat level 1 to 4?", yes=(0, 1), no=(1.75, 1)),
    (0, 1): question("T(11.2) − T(12.4)\nabove its threshold?", yes=(-0.25, 2), no=(0.35, 2)),
    (-0.25, 2): Step("Semi-transparent\ncodes 8 to 11"),
    (0.35, 2): Step("Opaque\ncodes 1 to 4"),
    (1.75, 1): question("T(11.2) − T(12.4)\nbelow its threshold?", yes=(1.3, 2), no=(2.2, 3)),
    (1.3, 2): question(
        "Day: R(0.64) above that of cirrus?\nNight: T(3.9) − T(11.2) below its threshold?\nTwilight: always yes",
        yes=(0.9, 3),
        no=(2.2, 3),
    ),
    (0.9, 3): Step("Opaque\ncodes 5 to 7"),
    (2.2, 3): question("T(8.6) − T(11.2)\nabove its threshold?", yes=(1.7, 4), no=(2.3, 4)),
    (1.7, 4): Step("Semi-transparent\ncodes 12 to 14"),
    (2.3, 4): Step("Fractional\ncode 15"),
}
PHASE_TREE = {
    (1.2, 0): question("Is the cloud opaque?", yes=(0.5, 1), no=(2, 1)),
    (0.5, 1): Step("T(11.2)", (("below 243.15 K", (-0.25, 2)), ("between", (0.5, 2)), ("above 273.15 K", (1.25, 2)))),
    (-0.25, 2): Step("Ice"),
    (1.25, 2): Step("Water"),
    (0.5, 2): Step(
        "T(8.6) − T(11.2), against\nthat of a black cloud",
        (("above the ice\nthreshold", (-0.25, 3)), ("between", (0.5, 3)), ("up to the water\nthreshold", (1.25, 3))),
    ),
    (-0.25, 3): Step("Ice"),
    (1.25, 3): Step("Water"),
    (0.5, 3): Step(
        "R(1.6), against clouds\nof the same R(0.64)",
        (
            ("darker than\nall water", (-0.25, 4)),
            ("both, neither,\nor not day", (0.5, 4)),
            ("brighter than\nall ice", (1.25, 4)),
        ),
    ),
    (-0.25, 4): Step("Ice"),
    (0.5, 4): Step("Unknown or mixed"),
    (1.25, 4): Step("Water"),
    (2, 1): question("Is its radiative\ncentre opaque?", yes=(1.75, 2), no=(2.3, 3)),
    (1.75, 2): Step("The phase\nof the centre"),
    (2.3, 3): question("Is it fractional?", yes=(2, 4), no=(2.5, 4)),
    (2, 4): Step("Water"),
    (2.5, 4): Step("Ice"),
}


def draw(name: str, tree: dict[tuple[float, int], Step], row_inches: float) -> None:
    """Write ``docs/images/<name>.svg``."""
    columns, rows = zip(*tree, strict=True)
    left, right, depth = min(columns) - 0.32, max(columns) + 0.32, max(rows) + 0.35
    figure = Figure(figsize=((right - left) * COLUMN_INCHES, (depth + 0.35) * row_inches))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(depth, -0.35))
    axes.set_axis_off()
    centred = {"ha": "center", "va": "center"}
    boxes = {}
    for place, step in tree.items():
        frame = {"boxstyle": "round,pad=0.5", "facecolor": QUESTION if step.arrows else ANSWER, "edgecolor": "#555555"}
        boxes[place] = axes.text(*place, step.text, fontsize=10.5, bbox=frame, **centred).get_bbox_patch()
    for start, step in tree.items():
        for label, end in step.arrows:
            arrow = {"arrowstyle": "-|>", "color": "#555555", "patchA": boxes[start], "patchB": boxes[end]}
            axes.annotate("", end, start, arrowprops=arrow, zorder=4)
            middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
            axes.text(*middle, label, fontsize=9, bbox={"color": "white", "pad": 1}, zorder=5, **centred)
    with rc_context({"svg.hashsalt": name}):  # the same file from each run
        figure.savefig(ROOT / "docs" / "images" / f"{name}.svg", metadata={"Date": None})


if __name__ == "__main__":
    draw("type-tree", TYPE_TREE, row_inches=1.25)
    draw("phase-tree", PHASE_TREE, row_inches=1.35)
