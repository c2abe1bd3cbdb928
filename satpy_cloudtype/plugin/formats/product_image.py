"""The image of a coloured product, and what it writes to PNG and GeoTIFF."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from PIL.PngImagePlugin import PngInfo
from trollimage.xrimage import XRImage

from satpy_cloudtype.pictures.palettes import ClassPalette, FlagPalette, Palette
from satpy_cloudtype.retrieval.classes import FILL

LOG = logging.getLogger(__name__)

NINJO_UNITLESS = ("n/a", "1", "")  # Satpy gives these no gradient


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

    product: xr.DataArray  # the band L, and A if it was masked
    coloring: Palette | None = None  # None in the copies that Satpy and trollimage make from the colours alone

    def pil_save(self, filename: Any, *args: Any, **options: Any) -> Any:
        """Record the provenance in a PNG; other formats ignore it."""
        options.setdefault("pnginfo", png_metadata(provenance(self.data.attrs)))
        return super().pil_save(filename, *args, **options)

    def rio_save(self, filename: str, **options: Any) -> Any:  # type: ignore[override]
        """Write codes with their colour table, unless a ``fill_value`` or a mask asks for Satpy's usual RGB."""
        options["tags"] = provenance(self.data.attrs) | (options.get("tags") or {})
        if not isinstance(self.coloring, ClassPalette | FlagPalette):
            return super().rio_save(filename, **options)
        if options.get("driver") == "COG":
            options.setdefault("resampling", "nearest")
        is_tiff = options.get("fformat") != "jp2" and options.get("driver") in (None, "GTiff", "COG")
        is_plain = options.get("fill_value") in (None, FILL) and self.product.sizes["bands"] == 1
        if is_tiff and (is_plain or options.get("keep_palette")):
            return _save_codes(self.product[:1], self.coloring, filename, options)
        return super().rio_save(filename, **options)


def color(img: XRImage, palette: Palette) -> None:
    """Turn an image of mode L or LA into a ProductImage, in place: an enhancement cannot return another image."""
    product = img.data.transpose("bands", "y", "x")
    is_translucent = product.sizes["bands"] > 1 or not np.isin(palette.table[:, 3], (0, 255)).all()
    mode = "RGBA" if is_translucent else "RGB"
    colors = product.data.rechunk({0: -1}).map_blocks(
        _colors, palette, mode, chunks=((len(mode),), *product.data.chunks[1:]), meta=np.empty((0, 0, 0), np.float32)
    )
    attrs = {key: value for key, value in product.attrs.items() if key != "_FillValue"}
    attrs |= {"mode": mode, "enhancement_history": list(attrs.get("enhancement_history", []))}
    coords = {**product.drop_vars("bands").coords, "bands": list(mode)}
    img.data = xr.DataArray(colors, dims=product.dims, coords=coords, attrs=attrs)
    img.__class__ = ProductImage
    vars(img).update(product=product, coloring=palette)


def _colors(bands: np.ndarray, palette: Palette, mode: str) -> np.ndarray:
    """Colours as trollimage wants them: 0 to 1, and NaN for no data."""
    table = (palette.table.T / 255).astype(np.float32)
    table[:3, table[3] == 0] = np.nan
    colors = table[: len(mode), palette.rows(bands[0])]
    if len(bands) > 1:
        colors[3] *= np.nan_to_num(bands[1])
    return colors


def _save_codes(product: xr.DataArray, palette: ClassPalette | FlagPalette, filename: str, options: dict) -> Any:
    dtype = np.uint8 if isinstance(palette, ClassPalette) else np.uint16
    codes = product.copy(data=product.data.map_blocks(palette.codes, meta=np.empty((0, 0, 0), dtype)))
    codes.attrs = product.attrs | {"_FillValue": FILL}
    fill = options.get("fill_value")
    if fill is not None and not palette.is_spare(fill):
        LOG.warning("%s: the fill value %s could be a value of the product, so no data is %d", filename, fill, FILL)
        fill = None
    options |= {"dtype": dtype, "keep_palette": False, "fill_value": FILL if fill is None else fill}
    if isinstance(palette, ClassPalette):
        codes = codes.assign_coords(bands=["P"])
        table = dict(enumerate(map(tuple, palette.table.tolist())))
        options |= {"keep_palette": True, "cmap": options.get("cmap") or table}
    # The mean of two codes is no code. The first key is trollimage's, the others are those of GDAL's COG driver.
    for key in ("overviews_resampling", "overview_resampling", "warp_resampling", "resampling"):
        if options.get(key) and options[key].lower() != "mode":
            options[key] = "nearest"
    if "ninjo_ColorDepth" in options["tags"]:
        options["tags"] |= _ninjo_tags(codes, options["fill_value"], options["tags"].get("ninjo_PhysicUnit", ""))
    return XRImage(codes).rio_save(filename, **options)


def _ninjo_tags(codes: xr.DataArray, fill: int, unit: str) -> dict[str, Any]:
    """Satpy's ``ninjogeotiff`` writer has described the colours; these tags describe the codes that are written."""
    valid = codes.where(codes != FILL)
    tags = {
        "ninjo_ColorDepth": 8 * codes.dtype.itemsize,
        "ninjo_TransparentPixel": fill,
        "ninjo_MinGrayValue": valid.min().fillna(fill).astype(codes.dtype),
        "ninjo_MaxGrayValue": valid.max().fillna(fill).astype(codes.dtype),
    }
    return tags if unit.lower() in NINJO_UNITLESS else tags | {"ninjo_Gradient": 1.0, "ninjo_AxisIntercept": 0.0}
