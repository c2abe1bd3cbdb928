"""A digest of all that goes into a kernel's machine code. Numba checks only the kernel's own file."""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator
from enum import Enum, EnumType
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

_PACKAGE = __name__.partition(".")[0]


@cache
def file_digest(path: str | Path) -> str:
    """Hash a file's content. Its time would not survive being copied into an image."""
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def kernel_digest(function: Callable[..., Any], argument_types: Iterable[Any]) -> str:
    """Hash the files of the functions that a kernel reaches, the constants that they name, and its arguments' types."""
    compiler = (file_digest(path) for path in sorted(Path(__file__).parent.glob("*.py")))
    parts = [
        *compiler,
        *_describe(function, (), set()),
        *(part for own in argument_types for part in _describe_type(own)),
    ]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _describe(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """``names`` are all that the function names in which the value stands; some may be attributes of a module."""
    value = inspect.unwrap(value) if callable(value) else value
    if isinstance(value, FunctionType):
        if _is_ours(value.__module__) and value not in seen:
            seen.add(value)
            yield file_digest(value.__code__.co_filename)
            yield repr(value.__defaults__)
            yield from _named(value.__globals__, value.__code__.co_names, seen)
    elif isinstance(value, ModuleType):
        if _is_ours(value.__name__):
            yield from _named({name: own for name, own in vars(value).items() if own is not value}, names, seen)
    elif isinstance(value, EnumType):
        yield repr(dict(value.__members__))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, tuple):
        yield f"{getattr(value, '_fields', len(value))}"
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, type):
        yield repr((value, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)))
    elif isinstance(value, int | float | str | np.generic | Enum):
        yield f"{type(value)} {value!r}"


def _named(space: dict[str, Any], names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    for name in names:
        if name in space:
            yield from _describe(space[name], names, seen)


def _describe_type(own: Any) -> Iterator[str]:
    """Numba's name for a named tuple leaves out the names of its fields."""
    yield f"{own} {getattr(own, 'fields', '') if hasattr(own, 'instance_class') else ''}"
    for part in getattr(own, "types", ()):
        yield from _describe_type(part)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == _PACKAGE
