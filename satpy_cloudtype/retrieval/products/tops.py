"""The cloud top and the cloud's optics, with their uncertainties, costs and flags."""

from typing import TYPE_CHECKING, Any

from satpy_cloudtype.retrieval.classes import METHOD_MASK, Method, TopFlag
from satpy_cloudtype.retrieval.products import stages
from satpy_cloudtype.retrieval.products.product import (
    BySetting,
    ColorScale,
    FlagColors,
    Product,
    flag_attrs,
    single_bits,
)

if TYPE_CHECKING:
    from satpy_cloudtype.retrieval.chain.scene_analysis import SceneAnalysis

_METHODS = {"height_method": ("two_layer", "classical", "oca", "refined"), "optics_method": ("oca", "refined")}
_COST_COLORS = ColorScale("magma", (0.1, 0.3, 1, 3, 10, 30), log=True)
_FLAG_COLORS = FlagColors(
    {
        "fallback": "#823302",  # unfamiliar pixels too
        "poor_fit": "#e69f00",
        "overshooting": "#f7f7a0",
        "multi_layer": "#a5dcff",
        "inversion": "#a070b8",
        "infrared_only": "#1d3f8f",
    }
)
_FLAGS = flag_attrs(
    [(METHOD_MASK, method.value, f"by_{method.name.lower()}") for method in Method if method] + single_bits(TopFlag)
)
_ALTITUDE_ERROR_TICKS = 100, 200, 500, 1000, 2000, 5000


def _by_method(
    setting: str, field: str, description: str, attrs: dict[str, Any], colors: ColorScale | FlagColors
) -> Product:
    """A method that lacks the field, as ``classical`` lacks a lower layer, leaves it to ``two_layer``."""
    used = {own: own if field in stages.METHODS[own].outputs else "two_layer" for own in _METHODS[setting]}

    def scene_attrs(scene: "SceneAnalysis") -> dict[str, str]:
        return {"cloudtype_method": used[getattr(scene.settings, setting)], **scene.band_bias_attrs()}

    source = BySetting(setting, {own: stages.METHODS[method][field] for own, method in used.items()})
    return Product(description, source, attrs, colors, scene_attrs=scene_attrs)


def _with_uncertainty(
    name: str,
    setting: str,
    field: str,
    description: str,
    attrs: dict[str, str],
    colors: ColorScale,
    error_ticks: tuple[float, ...],
) -> dict[str, Product]:
    error_attrs = attrs | {"long_name": f"{attrs['long_name']}: uncertainty, one standard deviation"}
    if "standard_name" in attrs:
        error_attrs["standard_name"] += " standard_error"
    error_colors = ColorScale("magma", error_ticks, log=True)
    return {
        name: _by_method(setting, field, description, attrs, colors),
        f"{name}_uncertainty": _by_method(
            setting, f"{field}_uncertainty", f"One standard deviation of {name}", error_attrs, error_colors
        ),
    }


# In the scales of the cloud top, higher is brighter.
PRODUCTS = {
    **_with_uncertainty(
        "cloud_top_altitude",
        "height_method",
        "altitude",
        "Altitude of the cloud top above sea level",
        {"long_name": "Cloud-top altitude", "units": "m", "standard_name": "cloud_top_altitude"},
        ColorScale("viridis", (0, 3000, 6000, 9000, 12000, 15000, 18000)),
        _ALTITUDE_ERROR_TICKS,
    ),
    **_with_uncertainty(
        "cloud_top_air_pressure",
        "height_method",
        "pressure",
        "Pressure at the cloud top",
        {"long_name": "Cloud-top pressure", "units": "Pa", "standard_name": "air_pressure_at_cloud_top"},
        ColorScale("viridis", (100000, 85000, 70000, 50000, 30000, 20000, 10000)),
        (500, 1000, 2000, 5000, 10000, 30000),
    ),
    **_with_uncertainty(
        "cloud_top_air_temperature",
        "height_method",
        "temperature",
        "Temperature of the cloud top",
        {"long_name": "Cloud-top temperature", "units": "K", "standard_name": "air_temperature_at_cloud_top"},
        ColorScale("viridis", (300, 280, 260, 240, 220, 200, 180)),
        (0.5, 1, 2, 5, 10, 30),
    ),
    **_with_uncertainty(
        "cloud_lower_layer_altitude",
        "height_method",
        "lower_altitude",
        "Altitude of the top of the lower of two cloud layers",
        {"long_name": "Top of the lower of two cloud layers", "units": "m"},
        ColorScale("viridis", (0, 2000, 4000, 6000, 8000)),
        _ALTITUDE_ERROR_TICKS,
    ),
    **_with_uncertainty(
        "cloud_optical_depth",
        "optics_method",
        "optical_depth",
        "Optical depth at 0.64 micrometres, of all layers",
        {
            "long_name": "Cloud optical depth",
            "units": "1",
            "standard_name": "atmosphere_optical_thickness_due_to_cloud",
        },
        ColorScale("cividis", (0.3, 1, 3, 10, 30, 100), log=True),
        (0.03, 0.1, 0.3, 1, 3, 10, 30),
    ),
    **_with_uncertainty(
        "cloud_effective_radius",
        "optics_method",
        "radius",
        "Effective radius of the particles in the top layer",
        {
            "long_name": "Cloud effective radius",
            "units": "um",
            "standard_name": "effective_radius_of_cloud_condensed_water_particles_at_cloud_top",
        },
        ColorScale("plasma", (4, 6, 10, 15, 25, 40, 60), log=True),
        (0.5, 1, 2, 5, 10, 20),
    ),
    "cloud_top_cost": _by_method(
        "height_method",
        "cost",
        "The misfit left by the retrieval of the cloud top",
        {"long_name": "Cost of the cloud-top fit, for each measurement", "units": "1"},
        _COST_COLORS,
    ),
    "cloud_top_quality": _by_method(
        "height_method",
        "quality",
        "Bit flags that say how each pixel of the cloud top was made",
        {"long_name": "Cloud-top quality", **_FLAGS},
        _FLAG_COLORS,
    ),
    "cloud_optics_cost": _by_method(
        "optics_method",
        "cost",
        "The misfit left by the retrieval of optical depth and radius",
        {"long_name": "Cost of the cloud optics fit, for each measurement", "units": "1"},
        _COST_COLORS,
    ),
    "cloud_optics_quality": _by_method(
        "optics_method",
        "quality",
        "Bit flags that say how each pixel of optical depth and radius was made",
        {"long_name": "Cloud optics quality", **_FLAGS},
        _FLAG_COLORS,
    ),
}
