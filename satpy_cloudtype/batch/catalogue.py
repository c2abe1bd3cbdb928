"""Our products and the bands they use, as the composite configuration has them."""

import difflib
from collections.abc import Collection, Iterable
from typing import Any

from satpy.composites.config_loader import load_compositor_configs_for_sensors

from satpy_cloudtype.channels import RED_SUBSTITUTES
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.imagers import AHI
from satpy_cloudtype.plugin.compositors import CloudCompositor

ALL_BANDS = frozenset(AHI.bands.values())
RED, STAND_INS = AHI.bands["r064"], frozenset(AHI.bands[channel] for channel in RED_SUBSTITUTES)


def _compositors() -> dict[str, Any]:
    compositors, _ = load_compositor_configs_for_sensors(["ahi"])
    return {identifier["name"]: compositor for identifier, compositor in compositors["ahi"].items()}


def check_products(products: Iterable[str]) -> None:
    """Refuse a name that is no composite of AHI."""
    known = _compositors()
    for name in products:
        if name not in known or name.startswith("_"):
            ours = sorted(key for key, value in known.items() if isinstance(value, CloudCompositor))
            close = difflib.get_close_matches(name, ours, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"The products are: {', '.join(ours)}."
            raise CloudTypeError(f"There is no product '{name}'. {hint}")


def bands_of(products: Iterable[str], *, optional: bool = True) -> frozenset[str]:
    """Return the bands that the products can use or, without ``optional``, those that they are known to need."""
    known = _compositors()
    bands: set[str] = set()
    for name in products:
        attrs = known[name].attrs
        for query in [*attrs["prerequisites"], *(attrs["optional_prerequisites"] if optional else [])]:
            wanted = query if isinstance(query, str) else query.get("name") if hasattr(query, "get") else None
            if optional and (wanted is None or (not isinstance(query, str) and query.get("modifiers"))):
                return ALL_BANDS  # only Satpy can resolve wavelengths and modifiers
            for choice in wanted if isinstance(wanted, list) else [wanted]:
                bands |= bands_of([choice], optional=optional) if choice in known else ALL_BANDS & {choice}
    return frozenset(bands)


def bands_to_read(products: Collection[str], offered: Collection[str]) -> frozenset[str]:
    """Choose among the offered bands. The stand-ins for 0.64 µm are large, and idle when that band is there."""
    known = _compositors()
    others = [name for name in products if not isinstance(known[name], CloudCompositor)]
    idle = STAND_INS - bands_of(others) if RED in offered else frozenset()
    return bands_of(products).intersection(offered) - idle
