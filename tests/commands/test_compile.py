"""``compile``. It runs on the tests' own cache of kernels, as a fresh one would take a minute."""

import importlib
import pkgutil
import subprocess
import sys

from numba.core.dispatcher import Dispatcher

import satpy_cloudtype
from satpy_cloudtype.cli import main
from satpy_cloudtype.jit import cache
from satpy_cloudtype.simulation import every_kernel

ONLY_FOR_TRAINING_A_NETWORK = {"_read", "_encode", "_scale", "_run"}


def kernels_never_called():
    modules = (own.name for own in pkgutil.walk_packages(satpy_cloudtype.__path__, "satpy_cloudtype."))
    values = (own for name in modules if "__main__" not in name for own in vars(importlib.import_module(name)).values())
    return {own.__name__ for own in values if isinstance(own, Dispatcher) and not own.signatures}


def test_every_kernel_is_called_whatever_the_users_settings(monkeypatch, pytestconfig):
    monkeypatch.setenv("SATPY_CLOUDTYPE__REQUIRE_NWP", "true")
    program = (
        "from tests.commands.test_compile import *; assert main(['compile']) == 0;"
        "assert kernels_never_called() == ONLY_FOR_TRAINING_A_NETWORK, kernels_never_called()"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "All kernels are compiled" in done.stdout


def test_kernels_that_cannot_be_kept_are_an_error(monkeypatch, capsys):
    monkeypatch.setattr(cache, "WRITE_FAILURES", ["Cannot keep the compiled kernels in /full: No space left on device"])
    monkeypatch.setattr(every_kernel, "call_every_kernel", lambda scratch: None)
    assert main(["compile"]) == 1
    assert "/full: No space left on device" in capsys.readouterr().err
