"""Keep compiled kernels on disk. Whatever is wrong with the cache costs only a compilation."""

import getpass
import hashlib
import logging
import os
import pickle
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from satpy_cloudtype.jit import ahead
from satpy_cloudtype.jit.compiler import IS_LEAN
from satpy_cloudtype.jit.digest import file_digest, kernel_digest

LOG = logging.getLogger("satpy_cloudtype")
_CONFIG: Any = numba.config

FOLDERS: set[str] = set()  # in which kernels are kept
WRITE_FAILURES: list[str] = []  # why kernels of this process could not be kept


def open_cache(function: Callable[..., Any]) -> FunctionCache | None:
    """Use numba's usual folders; where install and home are both read-only, a private temporary one."""
    try:
        return _KernelCache(function, _CONFIG.CACHE_DIR)
    except RuntimeError:
        pass
    usual = _CONFIG.CACHE_DIR
    try:
        _CONFIG.CACHE_DIR = str(_private_temporary_folder())
        return _KernelCache(function, usual)
    except (OSError, RuntimeError) as error:
        WRITE_FAILURES.append(f"There is no folder in which to keep the compiled kernels: {error}")
        return None
    finally:
        _CONFIG.CACHE_DIR = usual


class _CheckedFiles(IndexDataCacheFile):
    """Damaged machine code would crash the process, so each kernel is stored with a checksum."""

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:  # unpickling raises whatever the damage leads to
            return {}

    def load(self, key: Any) -> Any:
        try:
            checksum, content = super().load(key)
            return pickle.loads(content) if checksum == _checksum(key, content) else None
        except Exception:
            return None

    def save(self, key: Any, data: Any) -> None:
        content = self._dump(data)
        super().save(key, (_checksum(key, content), content))


def _checksum(key: Any, content: bytes) -> bytes:
    """It covers the key, as two processes can give one file name to different kernels."""
    return hashlib.sha256(repr(key).encode() + content).digest()


class _KernelCache(FunctionCache):
    """It also reads the folder that numba would prefer if it could write there, as in an image made by another user."""

    def __init__(self, function: Callable[..., Any], chosen_folder: str) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename)
        preferred = source.parent / "__pycache__"
        if chosen_folder:
            preferred = Path(chosen_folder, self._impl.locator.get_suitable_cache_subpath(str(source)))
        self._files = [
            _CheckedFiles(folder, self._impl.filename_base, file_digest(source))
            for folder in dict.fromkeys((self.cache_path, str(preferred)))
        ]
        self._cache_file = self._files[0]
        FOLDERS.add(self.cache_path)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return kernel_digest(self._py_func, sig), codegen.magic_tuple()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if IS_LEAN:  # stored code needs only numba's runtime, and not the half second of imports for its compiler
            rtsys.initialize(target_context)
        else:
            target_context.refresh()
        key = self._index_key(sig, target_context.codegen())
        data = self._load(key)
        if data is None:
            _announce_compilation()
            ahead.start_others(self._py_func)
            if not WRITE_FAILURES and ahead.wait_for(self._py_func):
                data = self._load(key)
        return None if data is None else self._impl.rebuild(target_context, data)

    def _load(self, key: Any) -> Any:
        return next(filter(None, (files.load(key) for files in self._files)), None)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            WRITE_FAILURES.append(f"Cannot keep the compiled kernels in {self.cache_path}: {error.strerror or error}")
            if len(WRITE_FAILURES) == 1:
                LOG.warning(
                    "%s. Each run will compile them again; NUMBA_CACHE_DIR chooses another folder.", WRITE_FAILURES[0]
                )


@cache
def _announce_compilation() -> None:
    # A warning, because nothing lower shows in a notebook, where the pause would look like a hang.
    LOG.warning("satpy-cloudtype is compiling its kernels for this machine. This happens once, and can take a minute.")


def _private_temporary_folder() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir()) / f"satpy-cloudtype-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # The cache holds machine code, so nobody else may be able to write to it.
    if hasattr(os, "getuid") and (status.st_uid != user or status.st_mode & 0o077):
        raise PermissionError(f"{folder} is not private")
    return folder
