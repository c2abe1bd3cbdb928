"""Cloud top and cloud optics of an image, from plain arrays."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from satpy_cloudtype.channels import Ir
from satpy_cloudtype.radiation.infrared import Columns
from satpy_cloudtype.retrieval.classes import FILL, is_cloudy
from satpy_cloudtype.retrieval.pixels.records import records
from satpy_cloudtype.retrieval.pixels.state import State
from satpy_cloudtype.retrieval.pixels.texture import TEXTURE_DISTANCE_KM
from satpy_cloudtype.retrieval.top.bands import JMA_CHANNELS, TOP_CHANNELS, bands_of
from satpy_cloudtype.retrieval.top.black_clouds import Nodes
from satpy_cloudtype.retrieval.top.classical import classical_tops
from satpy_cloudtype.retrieval.top.estimation import Tables, Workspace, estimate_tops
from satpy_cloudtype.retrieval.top.neighbourhood import ice_share
from satpy_cloudtype.retrieval.top.pixels import PIXEL, gather_pixels
from satpy_cloudtype.retrieval.top.results import RESULT
from satpy_cloudtype.retrieval.top.skies import sky_chances
from satpy_cloudtype.retrieval.top.sunlit_pixels import add_sunlight

FIELDS = tuple(RESULT.names or ())
PIXELS_IN_BATCH = 4096  # their records stay in the processor's cache


class FirstGuess(NamedTuple):
    """What something else, such as a neural network, expects of each pixel's fit. It is read only in cloud."""

    chances: np.ndarray  # [line, column, Sky]: the prior. An unlikely sky is seldom fitted
    altitude: np.ndarray  # m that the ice radiates from: where its fit begins. NaN for the classical height


class Cloudscape(NamedTuple):
    """An image whose clouds have been found and typed."""

    state: State  # with clear sky for the method's ``infrared_channels``
    columns: Columns
    channels: Mapping[str, np.ndarray]  # as observed
    type: np.ndarray
    phase: np.ndarray
    ice_share: np.ndarray | None = None  # see ``neighbourhood``; without it, that of ``phase`` in an image at 2 km
    guess: FirstGuess | None = None  # without one, the chances follow from the ice share


def infrared_channels(method: str) -> tuple[Ir, ...]:
    """Return those that a method uses."""
    return TOP_CHANNELS if method == "oca" else JMA_CHANNELS


def retrieve_tops(scene: Cloudscape, method: str, fields: Collection[str] = FIELDS) -> dict[str, np.ndarray]:
    """Return [line, column] images of some fields of RESULT. ``method`` is classical, two_layer or oca."""
    cloudy, images = np.flatnonzero(is_cloudy(scene.type)), {name: _blank(name, scene.type) for name in fields}
    nodes, bands, work = Nodes.of(scene.columns), bands_of(scene.columns.planck), Workspace.new()
    if scene.ice_share is None:
        scene = scene._replace(ice_share=ice_share(scene.phase, scene.phase, TEXTURE_DISTANCE_KM))
    for first in range(0, cloudy.size, PIXELS_IN_BATCH):
        at = cloudy[first : first + PIXELS_IN_BATCH]
        pixels, results = pixels_of(scene, at, method), np.asarray(records(RESULT, at.size))
        results.view(np.float32)[:] = np.nan
        if method == "classical":
            classical_tops(pixels, nodes, bands, work.column, results)
        else:
            estimate_tops(pixels, nodes, bands, Tables.load(), method == "oca", work, results)
        for name, image in images.items():
            image.reshape(-1)[at] = results[name]
    return images


def pixels_of(scene: Cloudscape, at: np.ndarray, method: str) -> np.ndarray:
    """Return a PIXEL for each flat position of a scene that has its ``ice_share``."""
    assert scene.ice_share is not None
    pixels = np.asarray(records(PIXEL, at.size))
    gather_pixels(pixels, at, scene.state, scene.channels, infrared_channels(method))
    pixels["type"], pixels["ice_share"] = scene.type.take(at), scene.ice_share.take(at)
    if scene.guess is None:
        pixels["chance"], pixels["guessed_altitude"] = sky_chances(pixels["ice_share"]), np.nan
    else:
        pixels["chance"] = scene.guess.chances.reshape(scene.type.size, -1)[at]
        pixels["guessed_altitude"] = scene.guess.altitude.take(at)
    if method == "oca":
        add_sunlight(pixels, at, scene.state, scene.channels)
    return pixels


def _blank(name: str, types: np.ndarray) -> np.ndarray:
    """Floats are NaN without cloud; flags are 0 in clear sky, and FILL where there is no type."""
    if RESULT[name].kind == "f":
        return np.full(types.shape, np.nan, np.float32)
    return np.ascontiguousarray(types == FILL) * np.uint16(FILL)
