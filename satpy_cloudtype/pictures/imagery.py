"""The imagery behind the products: one byte for each pixel, in shades of grey."""

from typing import Any, NamedTuple

import numpy as np

from satpy_cloudtype.pictures.palettes import NO_DATA, SCALE_STEPS, ScalePalette


class ImageryKind(NamedTuple):
    """How a kind of band is packed and shown. A byte stands for ``offset + step * byte``, and NO_DATA for none."""

    standard_name: str
    units: str
    offset: float
    step: float
    ticks: tuple[float, ...]  # from black to white
    gamma: float

    def packed(self, values: np.ndarray, factor: float = 1.0) -> np.ndarray:
        """Return the bytes of values, which ``factor`` brings to this kind's units."""
        steps = values * np.float32(factor / self.step)
        steps += np.float32(0.5 - self.offset / self.step)
        return np.fmin(steps.clip(0, NO_DATA - 1, out=steps), NO_DATA, out=steps).astype(np.uint8)

    @property
    def attrs(self) -> dict[str, Any]:
        """The CF attributes of the bytes."""
        packing = {"scale_factor": np.float32(self.step), "add_offset": np.float32(self.offset)}
        return {"standard_name": self.standard_name, "units": self.units, "_FillValue": np.uint8(NO_DATA), **packing}

    @property
    def palette(self) -> ScalePalette:
        """The same greys for every slot, so that a loop does not flicker."""
        table = np.zeros((NO_DATA + 1, 4), np.uint8)
        table[:SCALE_STEPS] = np.rint(255 * np.linspace(0, 1, SCALE_STEPS) ** (1 / self.gamma))[:, None]
        table[:SCALE_STEPS, 3] = 255
        return ScalePalette(table, self.ticks, log=False)


INFRARED_IMAGERY = ImageryKind(
    "toa_brightness_temperature", "K", 170.0, 2 / 3, (315, 295, 275, 255, 235, 215, 195), 1.0
)
VISIBLE_IMAGERY = ImageryKind("toa_bidirectional_reflectance", "%", 0.0, 0.5, (0, 25, 50, 75, 100), 1.7)


def imagery_kind(standard_name: object, units: object) -> ImageryKind | None:
    """Return the kind of a dataset that is a calibrated band."""
    kinds = (INFRARED_IMAGERY, VISIBLE_IMAGERY)
    return next((kind for kind in kinds if (kind.standard_name, kind.units) == (standard_name, units)), None)
