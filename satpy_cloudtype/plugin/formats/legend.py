"""A product's picture with its title and legend. Every pixel of the product stays a pixel of the picture."""

import functools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from PIL import Image, ImageDraw, ImageFont

from satpy_cloudtype.pictures.palettes import SCALE_STEPS, ClassPalette, FlagPalette, Palette, ScalePalette
from satpy_cloudtype.plugin.enhancements import enhanced
from satpy_cloudtype.plugin.formats.product_image import ProductImage

SMALLEST_SIDE = 600  # pixels; smaller pictures are enlarged by a whole factor
SMALLEST_TEXT = 15  # pixels
TEXT_LINES_PER_SIDE = 65
PAPER, INK = "white", "black"
Label = tuple[str, int, int]  # text, line, column


def picture_with_legend(product: xr.DataArray, notes: Sequence[str] = (), labels: Sequence[Label] = ()) -> Image.Image:
    """Draw ``product`` as Satpy's enhancements colour it, under a title and ``notes``, with ``labels`` on it."""
    image = enhanced(product)
    palette = image.coloring if isinstance(image, ProductImage) else None
    picture = Image.fromarray(palette.paint(product.values)) if palette else image.pil_image().convert("RGBA")
    zoom = -(-SMALLEST_SIDE // max(picture.size))
    if zoom > 1:
        picture = picture.resize((picture.width * zoom, picture.height * zoom), Image.Resampling.NEAREST)
    em = max(SMALLEST_TEXT, max(picture.size) // TEXT_LINES_PER_SIDE)
    draw = ImageDraw.Draw(picture)
    for text, line, column in labels:
        draw.text((column * zoom, line * zoom), text, PAPER, _font(em * 4 // 5), "mm", stroke_width=2, stroke_fill=INK)

    title = [_title(product), *notes]
    legend = _legend(palette, product.attrs.get("units", "1"), em)
    top = (3 * len(title) + 2) * em // 2
    width = max(picture.width + legend.width, *(int(_font(em).getlength(line)) + 2 * em for line in title))
    page = Image.new("RGBA", (width, top + max(picture.height, legend.height)), PAPER)
    page.paste(picture, (0, top))
    page.paste(legend, (picture.width, top))
    for number, text in enumerate(title):
        ImageDraw.Draw(page).text((em, (3 * number + 1) * em // 2), text, INK, _font(em))
    return page


@functools.cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    import matplotlib

    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), size)


def _title(product: xr.DataArray) -> str:
    attrs = product.attrs
    name = attrs.get("long_name") or attrs["name"].replace("_", " ")
    return f"{name[0].upper()}{name[1:]}, {attrs['platform_name']}, {attrs['start_time']:%Y-%m-%d %H:%M:%S} UTC"


def _legend(palette: Palette | None, units: str, em: int) -> Image.Image:
    if isinstance(palette, ClassPalette | FlagPalette):
        return _swatches(palette, em)
    if isinstance(palette, ScalePalette):
        return _colour_bar(palette, {"1": "", "um": "µm"}.get(units, units), em)
    return Image.new("RGBA", (0, 0))


def _panel(texts: Sequence[str], height: int, em: int) -> Image.Image:
    return Image.new("RGBA", (4 * em + int(max(map(_font(em).getlength, texts))), height), PAPER)


def _swatches(palette: ClassPalette | FlagPalette, em: int) -> Image.Image:
    pitch = 8 * em // 5
    panel = _panel([swatch.label for swatch in palette.swatches], pitch * len(palette.swatches) + em, em)
    draw = ImageDraw.Draw(panel)
    for number, swatch in enumerate(palette.swatches):
        top = number * pitch
        draw.rectangle((em, top, 5 * em // 2, top + 6 * em // 5), tuple(palette.table[swatch.row].tolist()), INK)
        draw.text((3 * em, top + 3 * em // 5), swatch.label, INK, _font(em), "lm")
    return panel


def _colour_bar(palette: ScalePalette, units: str, em: int) -> Image.Image:
    """The last tick is at the top."""
    texts, length = [f"{tick:g} {units}" for tick in palette.ticks], 22 * em
    panel = _panel(texts, length + 2 * em, em)
    ramp = Image.fromarray(palette.table[:SCALE_STEPS][::-1, None].copy())
    panel.paste(ramp.resize((3 * em // 2, length), Image.Resampling.NEAREST), (em, em))
    draw = ImageDraw.Draw(panel)
    for text, row in zip(texts, palette.rows(np.array(palette.ticks, np.float32)).tolist(), strict=True):
        height = em + round((length - 1) * (1 - row / (SCALE_STEPS - 1)))
        draw.line((5 * em // 2, height, 14 * em // 5, height), INK, max(1, em // 15))
        draw.text((3 * em, height), text, INK, _font(em), "lm")
    return panel
