"""What users wrote and stored with a release keeps working. The stored files were written by that release."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.small_inputs import sea_and_cloud, write_slot

HERE = Path(__file__).parent


def write_input(folder):
    channels = sea_and_cloud()
    # Cloud thickens from column to column in one line, so that a classifier gives answers between 0 and 1.
    share = np.clip((np.arange(60) - 20) / 10, 0, 1) ** 3
    for values in channels.values():
        values[19:22, :30] = (values[0, 0] + share * (values[0, -1] - values[0, 0]) / 8)[:30]
    write_slot(folder, channels | {"t62": channels["t73"] * 0.6 + 83})


@pytest.mark.parametrize(("release", "stored"), [("0685ce6", "stored"), ("f6aff4e", "stored_f6aff4e")])
def test_a_program_of_a_release(tmp_path, release, stored):
    write_input(tmp_path / "hsd")
    program = [sys.executable, HERE / f"program_{release}.py", tmp_path / "hsd", HERE / stored, tmp_path]
    result = subprocess.run(program, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr[-3000:]
