"""An error that lists the missing bands, where Satpy itself would only log that a product was not made.

Satpy tries a missing product again at every later ``load`` and ``resample``, also in a subset that left it out.
Only the request that lacked the bands may fail, so the check must tell a first try from a later one.
"""

import logging
from collections.abc import Sequence
from typing import Any

import xarray as xr
from satpy.composites.core import CompositeBase

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.products.datasets import by_name, identity, is_as_read

LOG = logging.getLogger(__name__)
REQUEST = "_cloudtype_request"


class Request(CompositeBase):
    """A note of the errors raised so far. It stays in the Scene for just as long as a refused product is wished for."""

    def __call__(self, datasets: Sequence[xr.DataArray], optional_datasets: Any = None, **info: Any) -> xr.DataArray:
        """Return an empty note."""
        return xr.DataArray(True, attrs=identity(self) | {"refusals": []})


class RequiredBands(CompositeBase):
    """The check of the bands that the key ``required`` names."""

    def __call__(
        self, datasets: Sequence[xr.DataArray], optional_datasets: Sequence[xr.DataArray] | None = None, **info: Any
    ) -> xr.DataArray:
        """Raise CloudTypeError at the first try without the bands. Later, Satpy gives the product up by itself."""
        bands, required = by_name(optional_datasets), self.attrs["required"]
        missing = [band for band in required if band not in bands]
        # Satpy hands a composite's resolution back at later tries, also in copies of the Scene. It marks a pass.
        if not missing or "resolution" in info:
            return xr.DataArray(True, attrs=identity(self) | {"resolution": 0})
        problem, refusals = self.attrs["needs"].shortfall(missing, required), datasets[0].attrs["refusals"]
        if not refusals and any(map(is_as_read, bands.values())):
            refusals.append(problem)
            raise CloudTypeError(f"{problem} The files were not given, or could not be read.")
        LOG.warning(problem)
        return xr.DataArray(False, attrs=identity(self))
