"""Decode a model's fields and bring them to a grid and to the time of the scan."""

from collections.abc import Iterator, Sequence

import numpy as np

from satpy_cloudtype.ancillary.grid import Box
from satpy_cloudtype.ancillary.nwp import files
from satpy_cloudtype.ancillary.nwp.fields import Field, ModelGrid, Quantity
from satpy_cloudtype.ancillary.nwp.regridding import Axes, Regridder, Window, window
from satpy_cloudtype.ancillary.nwp.selection import NwpModel, Pick


class Sampler:
    """Reads one model around a box, onto one pair of axes."""

    def __init__(self, model: NwpModel, box: Box, axes: Axes) -> None:
        self.model, self.axes = model, axes
        windows = {grid: window(grid, box) for grid in {pick.field.grid for pick in model.picks}}
        self._tools: dict[ModelGrid, tuple[Window, Regridder]] = {
            grid: (part, Regridder(part.axes, axes)) for grid, part in windows.items()
        }

    def regridder(self, field: Field) -> Regridder:
        """Return what brings the field's window to our axes."""
        return self._tools[field.grid][1]

    def same_nodes(self, first: Field, second: Field) -> bool:
        """Tell whether the windows of two fields can be combined node by node."""
        pairs = zip(self._tools[first.grid][0].axes, self._tools[second.grid][0].axes, strict=True)
        return all(a.shape == b.shape and np.allclose(a, b, rtol=0, atol=1e-3) for a, b in pairs)

    def windows(self, picks: Sequence[Pick]) -> Iterator[tuple[Pick, np.ndarray]]:
        """Yield each pick with its values around the box, on the model's own nodes."""
        for pick, values in zip(picks, files.read([pick.field for pick in picks]), strict=True):
            yield pick, self._tools[pick.field.grid][0].cut(values)

    def surface(self, quantity: Quantity) -> np.ndarray:
        """Return a surface field, NaN where or if the model does not have it."""
        steps = self.windows(self.model.of(quantity))
        parts = [pick.weight * self.regridder(pick.field)(values) for pick, values in steps]
        shape = self.axes.latitudes.size, self.axes.longitudes.size
        return sum(parts[1:], parts[0]) if parts else np.full(shape, np.nan, np.float32)
