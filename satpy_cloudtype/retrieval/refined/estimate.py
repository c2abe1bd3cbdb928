"""The refined products of an image, from plain arrays."""

from collections.abc import Mapping

import numpy as np

from satpy_cloudtype.ancillary.atmosphere import FREEZING_K
from satpy_cloudtype.jit import pixel_loop
from satpy_cloudtype.retrieval.classes import FILL, Phase, TopFlag, is_cloudy
from satpy_cloudtype.retrieval.pixels.records import records
from satpy_cloudtype.retrieval.refined.answers import ANSWER, COLDEST_WATER_K, give_answers, phase_of
from satpy_cloudtype.retrieval.refined.inputs import network_inputs
from satpy_cloudtype.retrieval.refined.network import load_network
from satpy_cloudtype.retrieval.refined.readings import Sources, as_table
from satpy_cloudtype.retrieval.top.retrieve import Cloudscape, retrieve_tops

PIXELS_IN_BATCH = 7680  # with fewer, threads wait for each other's turns in Python
FIELDS = tuple(ANSWER.names or ())
_FLOATS = tuple(name for name in FIELDS if ANSWER[name].kind == "f")
_CODES = FIELDS[len(_FLOATS) :]
_TOP = tuple(name + end for name in ("altitude", "pressure", "temperature") for end in ("", "_uncertainty"))


def estimate(scene: Cloudscape, solar_bands: int) -> dict[str, np.ndarray]:
    """Return [line, column] images of the fields of ANSWER. The phase of unfamiliar pixels is left to ``settle_phase``.

    The scene's channels include the SURROUNDINGS, and its clear sky covers BANDS. ``solar_bands`` is how many of
    NETWORK_SOLAR_CHANNELS the imager has.
    """
    shape, cloudy = scene.type.shape, np.flatnonzero(is_cloudy(scene.type))
    floats = np.full((len(_FLOATS), scene.type.size), np.nan, np.float32)
    images = dict(zip(_FLOATS, floats.reshape(-1, *shape), strict=True))
    images |= {name: (scene.type == FILL) * ANSWER[name].type(FILL) for name in _CODES}
    if not cloudy.size:
        return images
    sources, network = Sources.of(scene.state, scene.columns, scene.channels), load_network()
    answers = records(ANSWER, cloudy.size)
    for start in range(0, cloudy.size, PIXELS_IN_BATCH):
        at, own = cloudy[start : start + PIXELS_IN_BATCH], np.asarray(answers)[start : start + PIXELS_IN_BATCH]
        readings, profiles = sources.read(at)
        give_answers(network.run(network_inputs(readings)), readings, profiles, solar_bands, own)
        _scatter(as_table(own), at, floats)
    answers.quality |= scene.state.observed.substituted.take(cloudy) * np.uint16(TopFlag.BAND_SUBSTITUTED)
    for name in _CODES:
        images[name].put(cloudy, answers[name])
    if (strange := images["quality"] & TopFlag.UNFAMILIAR.value > 0).any():
        _take_published(scene, images, strange)
    return images


def _take_published(scene: Cloudscape, images: dict[str, np.ndarray], strange: np.ndarray) -> None:
    """Give some pixels the published type and the classical top. The cost stays, and there are no optics."""
    only_those = scene._replace(type=scene.type * strange)
    top = retrieve_tops(only_those, "classical", (*_TOP, "quality"))
    for name in _FLOATS:
        if name != "cost":
            images[name][strange] = top[name][strange] if name in top else np.nan
    missing = images["quality"][strange] & TopFlag.BAND_MISSING.value
    images["quality"][strange] = top["quality"][strange] | missing | (TopFlag.UNFAMILIAR | TopFlag.FALLBACK).value
    images["type"][strange] = scene.type[strange]


def settle_phase(answers: Mapping[str, np.ndarray], published: np.ndarray) -> dict[str, np.ndarray]:
    """Return the phase and the probability of ice. Unfamiliar pixels take the published phase, if their top allows."""
    images = {name: answers[name] for name in ("phase", "ice_probability")}
    if not (strange := answers["quality"] & TopFlag.UNFAMILIAR.value > 0).any():
        return images
    images = {name: image.copy() for name, image in images.items()}
    temperature, phase = answers["temperature"][strange], published[strange]
    rules = [temperature < COLDEST_WATER_K, temperature > FREEZING_K, phase == Phase.ICE, phase == Phase.WATER]
    probability = images["ice_probability"][strange] = np.select(rules, [1, 0, 1, 0], 0.5).astype(np.float32)
    codes = np.empty_like(phase)
    _phases(probability, temperature, codes)
    images["phase"][strange] = codes
    return images


@pixel_loop
def _scatter(table: np.ndarray, at: np.ndarray, out: np.ndarray) -> None:
    for field in range(out.shape[0]):
        for n in range(at.size):
            out[field, np.uintp(at[n])] = table[n, field]


@pixel_loop
def _phases(ice_probability: np.ndarray, temperature: np.ndarray, out: np.ndarray) -> None:
    for n in range(out.size):
        out[n] = phase_of(ice_probability[n], temperature[n])
