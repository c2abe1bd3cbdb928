"""Let a second core compile a large kernel that will be needed later. Numba compiles on only one core of a process.

Nothing happens here unless this process has to compile. The other process only fills the cache on disk, so whatever
becomes of it, the kernel is at worst compiled here as well.
"""

import atexit
import contextlib
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numba

LONGEST_WAIT_S = 120
_PROGRAM = "import pkgutil, sys; pkgutil.resolve_name(sys.argv[1])(*sys.argv[2:])"


class Rehearsal(NamedTuple):
    """A module-level function that calls a kernel with the types that it will get, and needs no other kernel."""

    kernel: Any
    function: Callable[..., object]
    arguments: tuple[str, ...]


_EXPECTED: set[Rehearsal] = set()
_STARTED: dict[Rehearsal, "subprocess.Popen[bytes] | None"] = {}


def expect(rehearsal: Rehearsal) -> None:
    """Say that a kernel is about to be used."""
    _EXPECTED.add(rehearsal)


def start_others(missing: Callable[..., Any]) -> None:
    """The function ``missing`` must be compiled, so the kernels that are expected probably must be too."""
    for rehearsal in _EXPECTED - _STARTED.keys():
        is_idle = rehearsal.kernel.py_func is not missing and not rehearsal.kernel.signatures and _can_start()
        _STARTED[rehearsal] = _start(rehearsal) if is_idle else None


def wait_for(missing: Callable[..., Any]) -> bool:
    """Wait for any process that is compiling a function, and tell whether there was one."""
    processes = [process for own, process in _STARTED.items() if process and own.kernel.py_func is missing]
    for process in processes:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(LONGEST_WAIT_S)
        _stop(process)
    return bool(processes)


def _can_start() -> bool:
    """Where Python is embedded or frozen, its executable is another program."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return cores > 1 and Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")


def _start(rehearsal: Rehearsal) -> "subprocess.Popen[bytes] | None":
    function = f"{rehearsal.function.__module__}:{rehearsal.function.__name__}"
    places = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "NUMBA_CACHE_DIR": numba.config.CACHE_DIR}  # type: ignore[attr-defined]
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, function, *rehearsal.arguments],
            env=os.environ | places,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
    atexit.register(_stop, process)
    return process


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
