"""The kernel cache, tried in fresh processes on a small copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from satpy_cloudtype import jit
from satpy_cloudtype.jit.compiler import IS_LEAN

HELPER = "from satpy_cloudtype.jit import inline\n@inline\ndef limit():\n    return {}\n"
KERNEL = (
    "from satpy_cloudtype.helper import limit\nfrom satpy_cloudtype.jit import kernel\n"
    "@kernel\ndef f():\n    return limit()\n"
)


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "satpy_cloudtype"
    folder.mkdir()
    shutil.copytree(Path(jit.__file__).parent, folder / "jit", ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in {"__init__": "", "helper": HELPER.format(1), "work": KERNEL}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def run(package: Path, **environment):
    """Return the kernel's value, and whether the process said that it was compiling."""
    inherited = {key: value for key, value in os.environ.items() if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    command = [sys.executable, "-B", "-c", "from satpy_cloudtype.work import f; print(f())"]
    done = subprocess.run(command, cwd=package.parent, env=inherited | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stdout), "compiling" in done.stderr


def test_a_change_in_an_imported_module_recompiles(package):
    assert [run(package), run(package)] == [(1, True), (1, False)]
    (package / "helper.py").write_text(HELPER.format(2))
    assert run(package) == (2, True)


def test_the_cache_survives_an_unwritable_install_and_home(package, tmp_path):
    # Files in the way block the folders even for root.
    (package / "__pycache__").touch()
    (tmp_path / "home").touch()
    places = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    assert [run(package, **places), run(package, **places)] == [(1, True), (1, False)]
    # Machine code is never loaded from a folder that others can write to.
    next(tmp_path.glob("satpy-cloudtype-*")).chmod(0o777)
    assert run(package, **places)[0] == 1
    (package / "helper.py").write_text(HELPER.format(3))
    before = set(tmp_path.rglob("*"))
    assert run(package, **places)[0] == 3
    assert set(tmp_path.rglob("*")) == before


THROUGH_A_MODULE = """
import numpy as np
from satpy_cloudtype import errors, helper
from satpy_cloudtype.jit import kernel
from satpy_cloudtype.limits import TABLE, Kind, Pair
@kernel
def g(pair):
    return helper.limit() + TABLE[1] + Kind.A.value + pair.first
def f():
    return g(Pair(1000, 2000))
"""
LIMITS = """
import enum, typing
import numpy as np
TABLE = np.array([0, {table}])
class Kind(enum.IntEnum):
    A = {kind}
class Pair(typing.NamedTuple):
    {0}: int
    {1}: int
{rest}
"""


def test_only_what_a_kernel_uses_makes_it_stale(package):
    def limits(*fields, table=10, kind=100, rest=""):
        (package / "limits.py").write_text(
            LIMITS.format(*fields or ("first", "second"), table=table, kind=kind, rest=rest)
        )
        return run(package)

    (package / "work.py").write_text(THROUGH_A_MODULE)
    (package / "errors.py").write_text("")
    assert limits() == (1111, True)
    (package / "errors.py").write_text("class Error(Exception): ...")
    os.utime(package / "work.py", (0, 0))
    assert limits(rest="UNUSED = 1") == (1111, False)
    assert limits(table=20) == (1121, True)
    assert limits(kind=200) == (1211, True)
    assert limits("second", "first") == (2111, True)
    (package / "helper.py").write_text(HELPER.format(2))
    assert limits() == (1112, True)


DAMAGE = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeroed inside": lambda content: (
        content[: len(content) // 4] + bytes(len(content) // 4) + content[len(content) // 2 :]
    ),
}


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_file_costs_one_compilation(package, ending):
    run(package)
    (path,) = package.rglob(f"*.{ending}")
    for damage in DAMAGE.values():
        path.write_bytes(damage(path.read_bytes()))
        assert run(package) == (1, True)
    assert run(package) == (1, False)


def test_a_cache_that_cannot_be_written_costs_a_compilation_and_is_named(package):
    """The limit on the size of files fails a write as a full disk does."""
    full = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (9, 9))\n"
    (package / "work.py").write_text(full + KERNEL)
    command = [sys.executable, "-B", "-c", "from satpy_cloudtype.work import f; print(f())"]
    cache = os.environ | {"NUMBA_CACHE_DIR": str(package / "cache")}
    done = subprocess.run(command, cwd=package.parent, env=cache, capture_output=True, text=True)
    assert done.stdout == "1\n"
    assert f"Cannot keep the compiled kernels in {package / 'cache'}" in done.stderr
    assert not [path for path in (package / "cache").rglob("*") if path.is_file()]


@pytest.mark.parametrize("chosen", [False, True])
def test_kernels_are_read_from_a_folder_that_has_become_read_only(package, tmp_path, chosen):
    """As in an image that root has built. Root can write anywhere, so numba's trial of the folder is made to fail."""
    places = {"HOME": str(tmp_path / "home")} | ({"NUMBA_CACHE_DIR": str(package / "cache")} if chosen else {})
    assert run(package, **places) == (1, True)
    (package / "__init__.py").write_text(
        "import tempfile\n"
        "def refuse(dir, real=tempfile.TemporaryFile):\n"
        f"    if dir.startswith({str(package)!r}): raise PermissionError(dir)\n"
        "    return real(dir=dir)\n"
        "tempfile.TemporaryFile = refuse\n"
    )
    assert run(package, **places) == (1, False)
    assert list((tmp_path / "home").rglob("satpy_cloudtype*"))


@pytest.mark.skipif(not IS_LEAN, reason="the quicker compiler has not been tried with this numba")
def test_a_helper_is_compiled_once_and_not_to_machine_code():
    @jit.inline
    def twice(value):
        return 2 * value

    assert numba.njit(lambda: twice(1) + twice(20))() == 42
    (compiled,) = twice._for_kernels.overloads.values()
    assert not compiled.library._compiled


AHEAD = """
import os, sys
from satpy_cloudtype.jit import ahead, kernel
@kernel
def early():
    return 1
@kernel
def late():
    return 10
def rehearse(how):
    open("rehearsed", "w").close()
    late() if how == "well" else os._exit(1)
def f():
    os.sched_getaffinity = lambda _: (0, 1)
    ahead.expect(ahead.Rehearsal(late, rehearse, (os.environ["HOW"],)))
    return early() + late() + 100 * sum(late.stats.cache_hits.values())
"""


@pytest.mark.parametrize(("how", "first"), [("well", 111), ("badly", 11)])
def test_another_process_compiles_ahead_only_if_there_is_need_and_may_fail(package, how, first):
    (package / "work.py").write_text(AHEAD)
    assert run(package, HOW=how) == (first, True)
    (package.parent / "rehearsed").unlink()
    assert run(package, HOW=how) == (111, False)
    assert not (package.parent / "rehearsed").exists()
