"""Fit the layer optical-depth regression to the CRTM tables: ``python -m tools.build_gas_absorption``.

Only the ECMWF profiles are fitted, so that the other sets are an independent test of the shipped table.
There is no table for AMI, which borrows Himawari-8's fit.
"""

import numpy as np
import xarray as xr

from satpy_cloudtype.imagers import ABI, PLATFORMS, imager_of
from satpy_cloudtype.radiation.gas_absorption import LARGEST_FITTED_SECANT, PREDICTORS, GasModel, fill_predictors
from satpy_cloudtype.radiation.infrared import DRIEST_G_PER_KG, LEAST_OZONE_PPMV
from tools.reference import DATA, write_table

FITTED_SET = "ecmwf"
RIDGE = 1e-4  # on predictors scaled to unit size: keeps the fit tame outside the profiles it saw
LEAST_WEIGHT = 1e-3  # so that layers hidden from space still get a sane optical depth


def fit_layer(predictors: np.ndarray, depth: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Solve one weighted ridge regression."""
    design = predictors * weight[:, None]
    size = np.linalg.norm(design, axis=0)
    system = np.vstack([design / size, RIDGE * np.eye(PREDICTORS)])
    return np.linalg.lstsq(system, np.concatenate([depth * weight, np.zeros(PREDICTORS)]))[0] / size


def fit(crtm: xr.Dataset) -> GasModel:
    """Fit every layer and channel, weighting each case by how much of the layer is seen from space."""
    secants = 1 / np.cos(np.radians(crtm.zenith.values))
    fitted = secants <= LARGEST_FITTED_SECANT
    profiles = np.stack(
        [crtm.layer_temperature, crtm.layer_h2o.clip(DRIEST_G_PER_KG), crtm.layer_o3.clip(LEAST_OZONE_PPMV)], axis=1
    )
    layers, channels = crtm.sizes["layer"], crtm.sizes["channel"]
    parts = crtm.level_pressure, crtm.layer_pressure, profiles.mean(axis=0), np.zeros((layers, PREDICTORS, channels))
    model = GasModel(*(np.array(part, np.float32) for part in parts))
    predictors = np.empty((len(profiles), fitted.sum(), layers, PREDICTORS))
    for case, angle in np.ndindex(predictors.shape[:2]):
        fill_predictors(model, profiles[case], secants[angle], predictors[case, angle])
    depth = crtm.slant_optical_depth.values[:, fitted].astype(float)
    weight = np.exp(-np.cumsum(depth, axis=-1)) + LEAST_WEIGHT
    for layer, channel in np.ndindex(layers, channels):
        model.coefficients[layer, :, channel] = fit_layer(
            predictors[:, :, layer].reshape(-1, PREDICTORS),
            depth[:, :, channel, layer].ravel(),
            weight[:, :, channel, layer].ravel(),
        )
    return model


if __name__ == "__main__":
    folder = DATA / "radiative-transfer"
    models = {}
    for name, file in (("ahi", "ahi_himawari8_crtm223.nc"), ("abi", "abi_gr_crtm223.nc")):
        table = xr.load_dataset(folder / file)
        models[name] = fit(table.isel(profile=np.char.startswith(table["set"].values.astype(str), FITTED_SET)))
    *layers, _ = models["ahi"]
    assert all(map(np.array_equal, layers, models["abi"])), "the two tables must hold the same profiles"
    arrays = dict(zip(GasModel._fields, layers, strict=False)) | {
        name: own.coefficients for name, own in models.items()
    }
    scale = np.loadtxt(folder / "himawari9_optical_depth_scale.csv", np.float32, delimiter=",", skiprows=1, usecols=1)
    for platform in PLATFORMS:
        arrays[f"{platform}_fit"] = np.array("abi" if imager_of(platform) is ABI else "ahi")
        arrays[f"{platform}_scale"] = scale if platform == "Himawari-9" else np.ones_like(scale)
    write_table("gas_absorption", **arrays)
