"""Sort the layers of all files into series and slots, and put that list into the page."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from importlib import resources
from typing import Any

from satpy_cloudtype.pictures import basemap
from satpy_cloudtype.pictures.palettes import NO_DATA
from satpy_cloudtype.pictures.viewer import tiles

DATA_FOLDER = "viewer-data"
FORMAT_VERSION = 1
SCRIPTS = ("store.js", "colors.js", "words.js", "legend.js", "map.js", "gestures.js", "app.js")


def catalogue_of(entries: Iterable[Mapping[str, Any]], problems: Mapping[str, str]) -> dict[str, Any]:
    """Return all that the page knows before it loads a tile. Slots share their styles and notes, to keep it small."""
    series: dict[tuple, dict[tuple, dict[str, Any]]] = {}
    shared: dict[str, tuple[int, Any]] = {}

    def number_of(item: Any) -> int:
        return shared.setdefault(tiles.as_json(item), (len(shared), item))[0]

    for entry in entries:
        slots = series.setdefault((entry["platform"], entry["sector"], *entry["shape"]), {})
        key = entry["time"], entry["grid"], ""
        if key in slots and entry["name"] in slots[key]["layers"]:  # a second file of the same product is not hidden
            key = entry["time"], entry["grid"], entry["file"]
        slot = slots.setdefault(key, {"time": entry["time"], "grid": entry["grid"], "box": entry["box"], "layers": {}})
        slot["layers"][entry["name"]] = [
            entry["tiles"],
            *(number_of(entry[part]) for part in ("style", "notes", "file")),
        ]

    namesakes = Counter(key[:2] for key in series)
    return {
        "version": FORMAT_VERSION,
        "folder": DATA_FOLDER,
        "tileSide": tiles.TILE_SIDE,
        "lineSteps": tiles.LINE_STEPS_PER_PIXEL,
        "positionSteps": tiles.POSITION_STEPS_PER_DEG,
        "noPosition": tiles.NO_POSITION,
        "noImagery": NO_DATA,
        "shore": basemap.SHORE,
        "offEarth": basemap.OFF_EARTH,
        "series": [
            {
                "title": " ".join(filter(None, (platform, sector)))
                + f" ({width} × {height})" * (namesakes[platform, sector] > 1),
                "shape": (height, width),
                "levels": tiles.level_count((height, width)),
                "slots": [slots[key] for key in sorted(slots)],
            }
            for (platform, sector, height, width), slots in sorted(series.items())
        ],
        "shared": [item for _, item in shared.values()],
        "problems": list(problems.items()),
    }


def page_with(catalogue: Mapping[str, Any]) -> str:
    """Return the page. It holds its own style and program, so that replacing one file updates everything at once."""

    def source(name: str) -> str:
        return (resources.files(__package__) / "page" / name).read_text(encoding="utf-8")

    parts = {
        "style": source("style.css"),
        "program": "\n".join(map(source, SCRIPTS)),
        "catalogue": tiles.as_json(catalogue),
    }
    return re.sub(r"/\* (style|program|catalogue) \*/", lambda found: parts[found[1]], source("page.html"))
