"""Putting layers on top of each other and of the surface, from the bottom up.

    below = glinting(albedo, glint)
    below = over(low_cloud, below)
    reflectance = over(high_cloud, below).reflectance

Diffuse light between layers is taken as isotropic, which is exact for one layer over a Lambertian surface.
"""

import math
from typing import NamedTuple

from satpy_cloudtype.jit import inline
from satpy_cloudtype.radiation.sunlight import rayleigh_reflectance, rayleigh_spherical_albedo, rayleigh_transmittance


class SolarLayer(NamedTuple):
    """What a uniform layer over a black surface does to sunlight, for one geometry and channel."""

    reflectance: float  # bidirectional
    sun_direct: float  # transmittance; it includes light that is diffracted by a few degrees
    sun_diffuse: float
    view_direct: float
    view_diffuse: float
    sun_albedo: float  # plane albedo
    view_albedo: float
    spherical_albedo: float
    spherical_transmittance: float


class Reflector(NamedTuple):
    """All that lies below some level, as seen from above."""

    reflectance: float  # bidirectional
    sun_albedo: float
    view_albedo: float
    spherical_albedo: float


class InfraredLayer(NamedTuple):
    """An isothermal layer in isotropic radiation, seen from one angle. The three add up to 1."""

    emissivity: float
    transmittance: float  # direct plus diffuse
    reflectance: float


@inline
def glinting(albedo: float, glint: float) -> Reflector:
    """A Lambertian surface with a glint, which only direct light sees."""
    return Reflector((albedo + glint) * 1.0, albedo * 1.0, albedo * 1.0, albedo * 1.0)


@inline
def air_layer(depth: float, cos_sun: float, cos_view: float, cos_azimuth: float) -> SolarLayer:
    """Air of a Rayleigh optical depth."""
    down, up = rayleigh_transmittance(depth, cos_sun), rayleigh_transmittance(depth, cos_view)
    sun, view, albedo = math.exp(-depth / cos_sun), math.exp(-depth / cos_view), rayleigh_spherical_albedo(depth)
    reflectance = rayleigh_reflectance(depth, cos_sun, cos_view, cos_azimuth)
    return SolarLayer(reflectance, sun, down - sun, view, up - view, 1.0 - down, 1.0 - up, albedo, 1.0 - albedo)


@inline
def dimmed(below: Reflector, transmittance: float) -> Reflector:
    """A reflector under a gas with this transmittance, down and up together."""
    return Reflector(
        below.reflectance * transmittance,
        below.sun_albedo * transmittance,
        below.view_albedo * transmittance,
        below.spherical_albedo * transmittance,
    )


@inline
def over(layer: SolarLayer, below: Reflector) -> Reflector:
    """Add a layer on top, with all the reflections between the two."""
    bounces = 1.0 / (1.0 - layer.spherical_albedo * below.spherical_albedo)
    # The flux that leaves ``below`` after its first reflection of the sun; by reciprocity, the same for the view.
    from_sun = layer.sun_direct * below.sun_albedo + layer.sun_diffuse * below.spherical_albedo
    from_view = layer.view_direct * below.view_albedo + layer.view_diffuse * below.spherical_albedo
    once = layer.view_direct * (layer.sun_direct * below.reflectance + layer.sun_diffuse * below.view_albedo)
    once += layer.view_diffuse * from_sun
    escaping = layer.spherical_transmittance * bounces
    return Reflector(
        layer.reflectance + once + from_sun * layer.spherical_albedo * bounces * from_view,
        layer.sun_albedo + from_sun * escaping,
        layer.view_albedo + from_view * escaping,
        layer.spherical_albedo + layer.spherical_transmittance * below.spherical_albedo * escaping,
    )


@inline
def radiance_above(layer: InfraredLayer, black_body: float, from_below: float, from_above: float) -> float:
    """The radiance that leaves a layer's top, given its Planck radiance and the radiances that fall on it."""
    return layer.emissivity * black_body + layer.transmittance * from_below + layer.reflectance * from_above
