"""The operations that ``etc/enhancements/ahi.yaml`` names."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import satpy
import xarray as xr
from PIL.PngImagePlugin import PngInfo
from satpy.enhancements.enhancer import Enhancer, get_enhanced_image
from trollimage.xrimage import XRImage

from satpy_cloudtype.pictures.palettes import ClassPalette, FlagPalette, Palette, ScalePalette
from satpy_cloudtype.retrieval.classes import FILL

OUR_ENHANCEMENTS = Path(__file__).parents[1] / "etc" / "enhancements"


def provenance(attrs: Mapping[str, Any]) -> dict[str, str]:
    """Return what a picture's metadata says about its product: version, inputs, offsets and classes."""
    keys = ("long_name", "units", "platform_name", "start_time", "flag_meanings", "flag_values", "flag_masks")
    return {
        key: " ".join(map(str, value)) if isinstance(value, np.ndarray | list | tuple) else str(value)
        for key, value in attrs.items()
        if (key in keys or key.startswith("cloudtype_")) and value is not None
    }


def png_metadata(tags: Mapping[str, str]) -> PngInfo:
    """Return tags as the text chunks of a PNG."""
    metadata = PngInfo()
    for key, text in tags.items():
        metadata.add_text(key, text)
    return metadata


class ProductImage(XRImage):
    """A coloured product that remembers its values, so that a GeoTIFF can keep the codes without being told to."""

    product: xr.DataArray
    coloring: Palette
    tags: dict[str, str]

    def pil_save(self, filename: Any, *args: Any, **options: Any) -> Any:
        """Record the tags in a PNG; other formats ignore them."""
        options.setdefault("pnginfo", png_metadata(self.tags))
        return super().pil_save(filename, *args, **options)

    def rio_save(self, filename: str, **options: Any) -> Any:  # type: ignore[override]
        """Write codes with their colour table, unless a ``fill_value`` asks for Satpy's usual RGB."""
        options["tags"] = self.tags | (options.get("tags") or {})
        wants_codes = options.get("keep_palette") or options.get("fill_value") in (None, FILL)
        is_tiff = options.get("fformat") != "jp2" and options.get("driver") in (None, "GTiff", "COG")
        if isinstance(self.coloring, ScalePalette) or not (wants_codes and is_tiff):
            return super().rio_save(filename, **options)
        if options.get("fill_value") is None:
            options["fill_value"] = FILL
        if isinstance(self.coloring, FlagPalette):
            codes = self.product.fillna(FILL).astype(np.uint16)
            options |= {"dtype": np.uint16, "keep_palette": False}
        else:
            rows = self.product.data.map_blocks(_codes, self.coloring, meta=np.empty((0, 0, 0), np.uint8))
            codes = self.product.copy(data=rows).assign_coords(bands=["P"])
            table = dict(enumerate(map(tuple, self.coloring.table.tolist())))
            options |= {"dtype": np.uint8, "keep_palette": True, "cmap": options.get("cmap") or table}
        codes.attrs = self.product.attrs | {"_FillValue": FILL}
        return XRImage(codes).rio_save(filename, **options)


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


def _enhance(img: XRImage, build: Callable[[Mapping[str, Any]], Palette]) -> None:
    # Satpy can pick our entries only by name, and other producers use the same names for other codes.
    product = img.data
    if "cloudtype_product" not in product.attrs or img.mode != "L":
        _enhance_as_satpy_would(img)
        return
    palette = build(product.attrs)
    product = product.transpose("bands", "y", "x")
    rgb = product.data.map_blocks(
        _rgb, palette, chunks=((3,), *product.data.chunks[1:]), meta=np.empty((0, 0, 0), np.float32)
    )
    coords = {**product.drop_vars("bands").coords, "bands": ["R", "G", "B"]}
    attrs = {key: value for key, value in product.attrs.items() if key != "_FillValue"}
    img.data = xr.DataArray(rgb, dims=product.dims, coords=coords, attrs=attrs)
    # An enhancement works in place and cannot return another image.
    img.__class__ = ProductImage
    vars(img).update(product=product, coloring=palette, tags=provenance(attrs))


def _rgb(values: np.ndarray, palette: Palette) -> np.ndarray:
    """Colours as trollimage wants them: 0 to 1, and NaN for no data."""
    table = np.where(palette.table[:, 3] > 0, palette.table[:, :3].T / 255, np.nan).astype(np.float32)
    return table[:, palette.rows(values[0])]


def _codes(values: np.ndarray, palette: Palette) -> np.ndarray:
    rows = palette.rows(values)
    return np.where(palette.table[rows, 3] > 0, rows, np.uint8(FILL))


class _EnhancerWithoutUs(Enhancer):
    def get_sensor_enhancement_config(self, sensor: str | set[str]) -> Iterator[str]:
        for path in super().get_sensor_enhancement_config(sensor):
            if Path(path).parent.resolve() != OUR_ENHANCEMENTS.resolve():
                yield path


def _enhance_as_satpy_would(img: XRImage) -> None:
    enhancer, attrs = _EnhancerWithoutUs(), img.data.attrs
    if attrs.get("sensor"):
        enhancer.add_sensor_enhancements(attrs["sensor"])
    operations = enhancer.enhancement_tree.find_match(**attrs)["operations"]
    if any(operation["method"] in (classes, flags, scale) for operation in operations):
        attrs = attrs | {"name": None}  # a user's copy of our entry
    enhancer.apply(img, **attrs)
