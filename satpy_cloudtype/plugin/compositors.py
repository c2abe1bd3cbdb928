"""The classes that Satpy's YAML names.

Satpy imports this module for every AHI scene, so numba and the tables wait until a product is asked for.
"""

import copy
import importlib
from collections.abc import Sequence
from typing import Any

import xarray as xr
from satpy.composites.core import CompositeBase
from satpy.modifiers.base import ModifierBase

from satpy_cloudtype.channels import AHI_BANDS, INFRARED
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.products.band_checks import check_bands

NWP_DATASET = "cloudtype_nwp"
KEPT_ATTRS = (
    "start_time",
    "end_time",
    "time_parameters",
    "platform_name",
    "sensor",
    "orbital_parameters",
    "resolution",
)


def _by_name(*groups: Sequence[xr.DataArray] | None) -> dict[str, xr.DataArray]:
    """Satpy drops missing optional inputs from the list, so a position means nothing."""
    return {dataset.attrs["name"]: dataset for group in groups for dataset in group or ()}


def _identity(compositor: CompositeBase) -> dict[str, Any]:
    return {"name": compositor.attrs["name"], "_satpy_id": compositor.id}


class RequiredBands(CompositeBase):
    """Raise an error that lists the missing bands; Satpy itself would only log that a product was not made."""

    def __call__(
        self, datasets: Sequence[xr.DataArray], optional_datasets: Sequence[xr.DataArray] | None = None, **info: Any
    ) -> xr.DataArray:
        """Check that every band named as an optional prerequisite is there."""
        needed = self.attrs["optional_prerequisites"]
        if missing := [band for band in needed if band not in _by_name(optional_datasets)]:
            raise CloudTypeError(
                f"Missing band{'s' * (len(missing) > 1)} {', '.join(missing)}: "
                f"{self.attrs['needed_for']} cannot be made without {', '.join(needed)}. "
                "The files were not given, or could not be read."
            )
        return xr.DataArray(True, attrs=_identity(self))


class CloudCompositor(CompositeBase):
    """Any cloud product. The YAML key ``module`` names the module of this package that builds it."""

    def __call__(
        self, datasets: Sequence[xr.DataArray], optional_datasets: Sequence[xr.DataArray] | None = None, **info: Any
    ) -> xr.DataArray:
        """Return the lazy product on the grid of the 11.2 µm band."""
        from satpy_cloudtype.plugin.products.scenes import analysis_of

        inputs = _by_name(datasets, optional_datasets)
        bands = {name: inputs[name] for name in AHI_BANDS.values() if name in inputs}
        check_bands(bands)
        scene = analysis_of(bands, inputs.get(NWP_DATASET))
        name = self.attrs["name"]
        product = importlib.import_module(f"satpy_cloudtype.retrieval.products.{self.attrs['module']}").build(
            scene, name
        )
        band = bands[AHI_BANDS["t112"]]
        attrs = {key: copy.copy(band.attrs[key]) for key in KEPT_ATTRS if key in band.attrs}
        attrs |= {
            "area": band.attrs["area"],
            "cloudtype_product": name,
            **scene.provenance(product.channels),
            **product.attrs,
        }
        return xr.DataArray(product.data, coords=band.coords, dims=("y", "x"), attrs=attrs | _identity(self))


class ClearSkyModifier(ModifierBase):
    """Replace an infrared band by its simulated clear-sky brightness temperature."""

    def __call__(
        self, datasets: Sequence[xr.DataArray], optional_datasets: Sequence[xr.DataArray] | None = None, **info: Any
    ) -> xr.DataArray:
        """Return the lazy simulation, without adjustment to the scene. The band's pixels are not read."""
        from satpy_cloudtype.plugin.products.scenes import model_of

        band = datasets[0]
        name, infrared = band.attrs["name"], [AHI_BANDS[channel] for channel in INFRARED]
        if name not in infrared:
            raise CloudTypeError(f"The modifier 'clear_sky' is for bands {infrared[0]} to {infrared[-1]}, not {name}")
        check_bands({name: band})
        model = model_of(band, _by_name(optional_datasets).get(NWP_DATASET))
        result = band.transpose("y", "x").copy(data=model.clear_sky(infrared.index(name)))
        result.attrs.update(model.provenance())
        self.apply_modifier_info(band, result)
        return result
