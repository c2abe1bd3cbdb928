"""Fixtures for the tests of ``run``."""

import pytest

from satpy_cloudtype.cli import main
from tests.small_inputs import write_slot


@pytest.fixture
def out(tmp_path):
    return tmp_path / "出力 folder"


@pytest.fixture
def run(out, capsys):
    def run(*arguments):
        status = main(["run", *map(str, arguments), "-o", str(out)])
        printed = capsys.readouterr()
        assert "Traceback" not in printed.err
        return status, printed.out, printed.err

    return run


@pytest.fixture(scope="module")
def hsd(tmp_path_factory):
    return write_slot(tmp_path_factory.mktemp("hsd"))[0].parent
