"""Classifier files: a NumPy archive of plain arrays, with a JSON header that names what they hold."""

import io
import json
import math
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from satpy_cloudtype.atomic import write_whole
from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.retrieval.likelihood.classifier import PIECES, Classifier, Machine
from satpy_cloudtype.retrieval.likelihood.features import FEATURES
from satpy_cloudtype.retrieval.likelihood.model import Cases, Example, Model
from satpy_cloudtype.retrieval.likelihood.strata import HIDDEN, STRATA
from satpy_cloudtype.tables import FOLDER

FORMAT, VERSION = "satpy-cloudtype classifier", 2
MAX_BYTES = 100_000_000  # packed or unpacked
MAX_CLASSIFIERS, MAX_CENTRES = 500, 1000
LARGEST_COEFFICIENT = 1e6
_TYPES = {
    "header": np.uint8,
    "coefficients": np.float32,
    "case_features": np.int8,
    "case_stratum": np.uint8,
    "case_positive": np.bool_,
    "case_clear_cut": np.bool_,
    "case_held_out": np.bool_,
    "example_features": np.int8,
    "example_shares": np.int8,
}


def load_model(product: str, path: str | os.PathLike[str] | None = None) -> Model:
    """Read a classifier file for ``product``, by default the shipped one."""
    path = path or FOLDER / f"{product}.npz"
    try:
        return _parse(product, _arrays(Path(path)))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, RuntimeError):
        cause = "it is damaged, or is not a file that `satpy-cloudtype train` wrote"
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
    raise CloudTypeError(f"Cannot use the classifier {path}: {cause}")


def save_model(path: str | Path, model: Model) -> None:
    """Write a classifier file, whole or not at all."""
    header = {
        "format": FORMAT,
        "version": VERSION,
        "product": model.product,
        "features": model.features,
        "classifiers": [
            {"stratum": STRATA[stratum], "rows": rows.tolist(), "centres": len(machine.centres)}
            for stratum, rows, machine in model.classifiers
        ],
        "examples": [
            {"scene": x.scene, "place": x.place, "name": x.name, "positive": x.positive, "pixels": x.shares.shape[1]}
            for x in model.examples
        ],
    }
    arrays: dict[str, Any] = {
        "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
        "coefficients": np.concatenate([part.ravel() for each in model.classifiers for part in each.machine]),
        **{f"case_{name}": values for name, values in model.cases._asdict().items()},
        "example_features": np.hstack([np.empty((len(model.features), 0)), *(x.features for x in model.examples)]),
        "example_shares": np.hstack([np.empty((len(STRATA), 0)), *(x.shares for x in model.examples)]),
    }
    arrays = {name: np.ascontiguousarray(values, _TYPES[name]) for name, values in arrays.items()}
    if sum(values.nbytes for values in arrays.values()) > 0.99 * MAX_BYTES:
        raise CloudTypeError(f"Cannot write {path}: with so many examples it would exceed {MAX_BYTES:,} bytes")
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    write_whole(path, content.getbuffer())


def _arrays(path: Path) -> dict[str, np.ndarray]:
    """Unlike ``np.load``, allocate what the archive holds, not what its arrays claim to hold."""
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES:,} bytes")
    arrays: dict[str, np.ndarray] = {}
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise ValueError(f"it unpacks to more than {MAX_BYTES:,} bytes")
        for name, dtype in _TYPES.items():
            with archive.open(f"{name}.npy") as member:
                np.lib.format.read_magic(member)
                shape, fortran, stored = np.lib.format.read_array_header_1_0(member)
                _require(stored == dtype and not fortran, f"{name} is not a plain array of {np.dtype(dtype)}")
                arrays[name] = np.frombuffer(member.read(MAX_BYTES), dtype).reshape(shape)
            if name == "header":  # a later version may hold other arrays
                _check_version(json.loads(arrays[name].tobytes()))
    return arrays


def _require(condition: Any, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def _check_version(header: dict[str, Any]) -> None:
    _require(header["format"] == FORMAT, f"its format is not '{FORMAT}'")
    version = header["version"]
    _require(version in (1, VERSION), f"it has version {version!r}, and this release reads versions 1 and {VERSION}")


def _parse(product: str, arrays: dict[str, np.ndarray]) -> Model:
    header = json.loads(arrays["header"].tobytes())
    _require(header["product"] == product, f"it is for {header['product']}, not for {product}")
    features = tuple(header["features"])
    for name in features:
        _require(name in FEATURES, f"it uses the feature {name!r}, which this release does not have")
    _require(len(set(features)) == len(features), "it lists a feature twice")
    cases = Cases(*(arrays[f"case_{name}"] for name in Cases._fields))
    count = cases.stratum.size
    _require(
        cases.features.shape == (len(features), count) and all(field.shape == (count,) for field in cases[1:]),
        "its simulated cases do not fit together",
    )
    _require((cases.stratum < len(STRATA)).all(), "a simulated case has an unknown stratum")
    if header["version"] == 1:  # it has no stratum for hidden ground
        _require(arrays["example_shares"].shape[:-1] == (HIDDEN,), "its examples do not fit together")
        arrays["example_shares"] = np.pad(arrays["example_shares"], ((0, 1), (0, 0)))
    classifiers = _classifiers(header["classifiers"], arrays["coefficients"], len(features))
    return Model(product, features, classifiers, cases, _examples(header["examples"], arrays, len(features)))


def _classifiers(listed: list[dict[str, Any]], coefficients: np.ndarray, features: int) -> tuple[Classifier, ...]:
    _require(0 < len(listed) <= MAX_CLASSIFIERS, f"it must have from 1 to {MAX_CLASSIFIERS} classifiers")
    _require((np.abs(coefficients) < LARGEST_COEFFICIENT).all(), "a coefficient is huge, or not a number")
    classifiers, left = [], coefficients.ravel()
    for entry in listed:
        rows, centres = entry["rows"], entry["centres"]
        _require(entry["stratum"] in STRATA, f"it has the unknown stratum {entry['stratum']!r}")
        _require(0 < len(rows) <= features and set(rows) <= set(range(features)), "a classifier's features are wrong")
        _require(centres in range(MAX_CENTRES + 1), f"a classifier must have from 0 to {MAX_CENTRES} centres")
        parts = []
        for shape in (1,), (len(rows),), (len(rows),), (centres, len(rows)), (centres,), (1,), (PIECES,):
            part, left = np.split(left, [math.prod(shape)])
            _require(part.size == math.prod(shape), "it has too few coefficients")
            parts.append(part.reshape(shape).copy())
        classifiers.append(Classifier(STRATA.index(entry["stratum"]), np.array(rows, np.int64), Machine(*parts)))
    _require(not left.size, "it has too many coefficients")
    return tuple(classifiers)


def _examples(listed: list[dict[str, Any]], arrays: dict[str, np.ndarray], features: int) -> tuple[Example, ...]:
    values, shares, sizes = arrays["example_features"], arrays["example_shares"], [x["pixels"] for x in listed]
    fitting = values.shape == (features, sum(sizes)) and shares.shape == (len(STRATA), sum(sizes))
    _require(fitting and min(sizes, default=1) > 0, "its examples do not fit together")
    ends = np.cumsum(sizes, dtype=int)
    return tuple(
        Example(str(x["scene"]), str(x["place"]), str(x["name"]), bool(x["positive"]), *own)
        for x, *own in zip(listed, np.split(values, ends, axis=1), np.split(shares, ends, axis=1), strict=False)
    )
