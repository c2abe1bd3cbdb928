"""The decorators that compile kernels: GIL-free, cached on disk, and exactly reproducible.

There is no ``fastmath``: it would let a vectorised loop and its scalar remainder round
differently, so that results depended on the chunking, and it would drop the NaN checks.
"""

import getpass
import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Typed loosely: numba's own annotations lack its configuration and some of its options.
_CONFIG: Any = numba.config
_njit: Any = numba.njit
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parent
_FROM_IMPORT = re.compile(r"^from satpy_cloudtype([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    return _cached(function)


def pixel_loop(function: Function) -> Function:
    """Compile a kernel that allocates nothing and writes into arrays it is given.

    It counts no references. With tuples of many arrays, the counting takes longer than the physics.
    """
    return _cached(function, _nrt=False)


def inline(function: Function) -> Function:
    """Compile a helper that kernels call. It is cached as part of them."""
    for_python = _njit(**_OPTIONS)(function)
    if _CONFIG.DISABLE_JIT:
        return function

    @wraps(function)
    def helper(*arguments: Any, **keywords: Any) -> Any:
        return for_python(*arguments, **keywords)

    # Kernels see a twin without the glue for calls from Python, which would take most of the time to compile.
    for_kernels = _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    helper._numba_type_ = numba.typeof(for_kernels)  # type: ignore[attr-defined]
    helper._for_kernels = for_kernels  # type: ignore[attr-defined]  # the type holds only a weak reference
    return cast(Function, helper)


def _cached(function: Function, **options: bool) -> Function:
    compiled: Any = _njit(**_OPTIONS, **options)(function)
    if not _CONFIG.DISABLE_JIT and (disk_cache := _open_cache(function)):
        compiled._cache = disk_cache
    return cast(Function, compiled)


@cache
def _source_and_imports(path: Path) -> tuple[str, frozenset[Path]]:
    source = path.read_text(encoding="utf-8")
    candidates = set()
    for module, names in _FROM_IMPORT.findall(source):
        base = _PACKAGE.joinpath(*module.split("."))
        candidates |= {base.with_suffix(".py"), *(base / f"{name}.py" for name in re.findall(r"\w+", names))}
    return source, frozenset(file for file in candidates if file.is_file())


@cache
def source_digest(path: Path) -> str:
    """Hash a module together with every module of ours that it imports, directly or not."""
    seen, waiting = set(), {path}
    while waiting:
        seen.add(current := waiting.pop())
        waiting |= _source_and_imports(current)[1] - seen
    return hashlib.sha256("".join(_source_and_imports(file)[0] for file in sorted(seen)).encode()).hexdigest()[:12]


class _ImportAwareImpl(CompileResultCacheImpl):
    """Numba checks only a kernel's own file, so an upgraded helper or threshold would go unnoticed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._digest = source_digest(Path(function.__code__.co_filename))
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}.{self._digest}"


class _ImportAwareCache(FunctionCache):
    _impl_class = _ImportAwareImpl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        compiled = super().load_overload(sig, target_context)
        if compiled is None:
            _announce_compilation()
        return compiled


@cache
def _announce_compilation() -> None:
    # A warning, because nothing lower shows in a notebook, where the pause would look like a hang.
    logging.getLogger("satpy_cloudtype").warning(
        "satpy-cloudtype is compiling its kernels for this machine. This happens once, and can take a few minutes."
    )


def _open_cache(function: Callable[..., Any]) -> FunctionCache | None:
    """Use numba's usual folders; where install and home are both read-only, a private temporary one."""
    try:
        return _ImportAwareCache(function)
    except RuntimeError:
        pass
    usual = _CONFIG.CACHE_DIR
    try:
        _CONFIG.CACHE_DIR = str(_private_temporary_folder())
        return _ImportAwareCache(function)
    except (OSError, RuntimeError):
        return None
    finally:
        _CONFIG.CACHE_DIR = usual


def _private_temporary_folder() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir()) / f"satpy-cloudtype-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # The cache holds machine code, so nobody else may be able to write to it.
    if hasattr(os, "getuid") and (status.st_uid != user or status.st_mode & 0o077):
        raise PermissionError(f"{folder} is not private")
    return folder
