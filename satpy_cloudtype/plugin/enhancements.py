"""What the files in ``etc/enhancements`` name."""

import copy
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import satpy
import xarray as xr
from satpy.enhancements.enhancer import Enhancer, get_enhanced_image
from trollimage.xrimage import XRImage

from satpy_cloudtype.pictures.palettes import ClassPalette, FlagPalette, Palette, ScalePalette
from satpy_cloudtype.plugin.formats.product_image import color
from satpy_cloudtype.retrieval.products.catalogue import PRODUCTS
from satpy_cloudtype.retrieval.products.product import ClassColors, ColorScale, FlagColors

OUR_ENHANCEMENTS = Path(__file__).parents[1] / "etc" / "enhancements"
PALETTE_SENSOR = "ahi"  # on which every product is ours


def entries_without(*names: str) -> dict[str, Any]:
    """Return the entries for an imager: one for each product, but for the names that are Satpy's there."""
    return {
        f"cloudtype_{name}": {"name": name, "operations": [_operation(product.colors)]}
        for name, product in PRODUCTS.items()
        if name not in names
    }


def _operation(colors: ClassColors | FlagColors | ColorScale) -> dict[str, Any]:
    methods: dict[type, Callable[..., None]] = {ClassColors: classes, FlagColors: flags, ColorScale: scale}
    method = methods[type(colors)]
    return {"name": method.__name__, "method": method, "kwargs": copy.deepcopy(colors._asdict())}


def enhanced(product: xr.DataArray) -> XRImage:
    """Return Satpy's image of a dataset, without parsing the enhancements again for each one."""
    return get_enhanced_image(product, enhance=_enhancer(tuple(satpy.config.get("config_path"))))


@functools.lru_cache(maxsize=1)
def _enhancer(_config_path: tuple[str, ...]) -> Enhancer:
    return Enhancer()


def classes(img: XRImage, colors: Mapping[int, str]) -> None:
    """Give each class code its colour."""
    _enhance(img, functools.partial(ClassPalette.build, colors=colors))


def flags(img: XRImage, colors: Mapping[str, str], otherwise: str) -> None:
    """Give each pixel the colour of the first flag in ``colors`` that it has."""
    _enhance(img, functools.partial(FlagPalette.build, colors=colors, otherwise=otherwise))


def scale(img: XRImage, colormap: str, ticks: Sequence[float], log: bool = False) -> None:
    """Spread a Matplotlib colour map from the first tick to the last."""
    _enhance(img, lambda _: ScalePalette.build(colormap, ticks, log))


def colors_of_product(img: XRImage) -> None:
    """Colour a renamed, masked or blended product as it is coloured under its own name."""
    enhancer, attrs = Enhancer(), img.data.attrs | {"reader": None}
    enhancer.add_sensor_enhancements(attrs.get("sensor") or PALETTE_SENSOR)
    has_own_entry = "standard_name" in enhancer.enhancement_tree.find_match(**attrs)
    as_product = attrs | {"name": attrs.get("cloudtype_product")}
    if has_own_entry or not _holds_values_of_product(img):
        enhancer.apply(img, **attrs)
    elif img.mode != "RGBA":
        enhancer.apply(img, **as_product)
    else:
        # MaskingCompositor's mode RGBA repeats the product in three bands. Only the values tell that from a picture.
        red, green, blue, _ = (img.data.sel(bands=band, drop=True).fillna(0) for band in "RGBA")
        masked = XRImage(img.data.sel(bands=["R", "A"]).assign_coords(bands=["L", "A"]))
        enhancer.apply(masked, **as_product)
        enhancer.apply(img, **attrs)
        img.data = masked.convert("RGBA").data.where(((red == green) & (red == blue)).all(), img.data)


def _holds_values_of_product(img: XRImage) -> bool:
    """Attributes also survive a look-up table, a sum or a difference, whose values mean something else."""
    attrs = img.data.attrs
    if "cloudtype_product" not in attrs or "composite_lut" in attrs:
        return False
    return img.mode in ("LA", "RGBA") or (img.mode == "L" and len(attrs.get("prerequisites", ())) <= 1)


def _enhance(img: XRImage, build: Callable[[Mapping[str, Any]], Palette]) -> None:
    # Satpy can pick our entries only by name, and other producers use the same names for other codes.
    if "cloudtype_product" in img.data.attrs and img.mode in ("L", "LA"):
        color(img, build(img.data.attrs))
    else:
        _enhance_as_satpy_would(img)


class _EnhancerWithoutUs(Enhancer):
    def get_sensor_enhancement_config(self, sensor: str | set[str]) -> Iterator[str]:
        for path in super().get_sensor_enhancement_config(sensor):
            if Path(path).parent.resolve() != OUR_ENHANCEMENTS.resolve():
                yield path


def _enhance_as_satpy_would(img: XRImage) -> None:
    enhancer, attrs = _EnhancerWithoutUs(), img.data.attrs
    if attrs.get("sensor"):
        enhancer.add_sensor_enhancements(attrs["sensor"])
    for key in ("name", "reader", "standard_name"):  # step past our generic entries, and a user's copies of ours
        entry = enhancer.enhancement_tree.find_match(**attrs)
        methods = [operation["method"] for operation in entry["operations"]]
        if key in entry and any(method in (classes, flags, scale, colors_of_product) for method in methods):
            attrs = attrs | {key: None}
    enhancer.apply(img, **attrs)
