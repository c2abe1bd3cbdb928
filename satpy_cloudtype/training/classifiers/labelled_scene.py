"""Find the pixels of a user's boxes and points in a scene, and measure their features."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path

import dask
import dask.array as da
import numpy as np
from pyproj import Proj
from pyresample.geometry import AreaDefinition

from satpy_cloudtype.batch.catalogue import bands_to_read, required_bands
from satpy_cloudtype.batch.reading import open_scene
from satpy_cloudtype.batch.slots import find_slots
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.inputs.records import InputFile, Slot
from satpy_cloudtype.plugin.products.scenes import analysis_of
from satpy_cloudtype.retrieval.chain.placement import pixels_at
from satpy_cloudtype.retrieval.chain.scene_analysis import SceneAnalysis
from satpy_cloudtype.retrieval.chain.stage import Given, Stage
from satpy_cloudtype.retrieval.channel_sets import ANALYSIS_CHANNELS
from satpy_cloudtype.retrieval.likelihood.classifier import likelihood
from satpy_cloudtype.retrieval.likelihood.model import FOG, STEPS, UNKNOWN, Example, Model, unpacked
from satpy_cloudtype.retrieval.likelihood.stages import training_inputs
from satpy_cloudtype.retrieval.likelihood.strata import STRATA
from satpy_cloudtype.training.classifiers.examples_file import Label, LabelledPlace

LOG = logging.getLogger(__name__)
MOST_PIXELS_OF_BOX = 400
FINEST_SAMPLING_DEG = 0.005  # a quarter of a pixel
MOST_SAMPLES_ALONG_SIDE = 200


def read_examples(paths: Sequence[Path], labels: Sequence[Label], model: Model, source: Path) -> list[Example]:
    """Return an example for each of the ``labels`` from the file ``source``. One without a usable pixel is an error."""
    slot, files = _one_slot(paths, model.product)
    names = sorted({file.band for file in files})
    with open_scene(files, names, names) as scene:
        bands = {name: scene[name] for name in names}
        analysis, _ = analysis_of(bands, None)
        area = analysis.placement.area
        projection = Proj(area.crs)
        pixels = [pixels_of(label.place, area, projection) for label in labels]
        _refuse_empty(labels, [own.size for own in pixels], source, f"lies outside {slot}")
        where = np.unravel_index(np.concatenate(pixels), area.shape)
        images = _training_images(analysis, model)
        features, shares = dask.compute(*(da.stack([image.vindex[where] for image in group]) for group in images))
    if unknown := [name for name, row in zip(model.features, features, strict=True) if (row == UNKNOWN).all()]:
        LOG.info("No band or no light for %s: only classifiers that do without will learn", ", ".join(unknown))

    usable = ~np.isnan(likelihood(model.classifiers, unpacked(features), _whole(shares)))
    parts = [own[usable[own]] for own in np.split(np.arange(usable.size), np.cumsum([own.size for own in pixels[:-1]]))]
    reason = "has no data" + (", or lies under cold cloud," if model.product == FOG else "")
    if all(name.startswith("night") for name in model.strata):
        reason += " or is not in night, which is all that this classifier knows (a new file knows the day too),"
    _refuse_empty(labels, [own.size for own in parts], source, f"{reason} in {slot}")
    return [
        Example(str(slot), str(label.place), label.name, label.positive, features[:, own], shares[:, own])
        for label, own in zip(labels, map(_thinned, parts), strict=True)
    ]


def pixels_of(place: LabelledPlace, area: AreaDefinition, projection: Proj) -> np.ndarray:
    """Return the flat indices of the pixels that a place touches, from north to south; of a large box, a lattice."""

    def samples(first: float, last: float) -> np.ndarray:
        count = min(math.ceil((last - first) / FINEST_SAMPLING_DEG) or 1, MOST_SAMPLES_ALONG_SIDE)
        return first + (last - first) * (np.arange(count) + 0.5) / count

    pixels = pixels_at(
        area, projection, *np.meshgrid(samples(place.west, place.east), samples(place.south, place.north))
    )
    return _thinned(np.unique(pixels[pixels >= 0]), 4 * MOST_PIXELS_OF_BOX)


def _training_images(scene: SceneAnalysis, model: Model) -> tuple[list[da.Array], list[da.Array]]:
    """Return an image of each feature, and of each stratum's share."""
    outputs, given = dict.fromkeys([*model.features, *STRATA], "i1"), Given((scene.engine.shared(Model, *model),))
    stage = Stage("training_inputs", training_inputs, outputs, ANALYSIS_CHANNELS, model.channels, given=lambda _: given)
    images = scene.images(stage.fields())
    return [images[name] for name in model.features], [images[name] for name in STRATA]


def _thinned(pixels: np.ndarray, most: int = MOST_PIXELS_OF_BOX) -> np.ndarray:
    return np.sort(np.random.default_rng(0).permutation(pixels)[:most]) if pixels.size > most else pixels


def _whole(shares: np.ndarray) -> np.ndarray:
    """Undo the rounding of packed shares."""
    values = np.nan_to_num(unpacked(shares))
    return values / np.maximum(values.sum(axis=0), 1 / STEPS)


def _one_slot(paths: Sequence[Path], product: str) -> tuple[Slot, list[InputFile]]:
    slots, problems = find_slots(paths)
    if problems:
        raise problems[0]
    (slot, files), *others = slots.items()
    if others:
        raise CloudTypeError(
            f"The files hold {len(slots)} scenes, such as {slot} and {others[0][0]}, but examples belong to one. "
            "Train once for each scene, with the same -o."
        )
    offered = {file.band for file in files}
    if lacking := required_bands(slot.imager, product) - offered:
        raise CloudTypeError(f"{product} needs {', '.join(sorted(lacking))}, and {slot} has no such files")
    useful = bands_to_read(slot.imager, [product], offered)
    return slot, [file for file in files if file.band in useful]


def _refuse_empty(labels: Sequence[Label], sizes: Sequence[int], source: Path, reason: str) -> None:
    if empty := [label for label, size in zip(labels, sizes, strict=True) if not size]:
        more = f" Likewise line {', '.join(str(label.line) for label in empty[1:11])}" if empty[1:] else ""
        more += " and more" * (len(empty) > 11)
        raise CloudTypeError(
            f"Cannot use the examples {source}: line {empty[0].line}: {empty[0].place} {reason}.{more}"
        )
