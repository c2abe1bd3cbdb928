"""``run`` uses the slot before, whatever the order of the work."""

import os

import pytest
import xarray as xr

from tests.plugin.test_previous_slot import BEFORE, COOLED, warmer
from tests.small_inputs import LEAST, file_of, sea_and_cloud, temporal_outcome, write_slot


@pytest.fixture
def flags(out):
    def flags(sector="JP02"):
        (path,) = out.glob(f"*{sector}*.nc")
        return set(
            temporal_outcome(xr.load_dataset(path, mask_and_scale=False)["cloud_quality"].values[COOLED])
            .ravel()
            .tolist()
        )

    return flags


def test_a_slot_is_made_again_when_the_one_before_arrives_but_not_when_it_leaves(run, flags, tmp_path):
    folder = write_slot(tmp_path / "in")[0].parent
    command = folder, "-p", "cloud_quality"
    run(*command)
    assert flags() == {0}

    earlier = write_slot(folder, sea_and_cloud(LEAST) | warmer(), BEFORE)
    window = file_of(earlier, "B14")
    whole = window.read_bytes()
    os.truncate(window, 2000)
    assert "1 made, 0 skipped, 1 failed" in run(*command)[1]
    assert flags() == {1}

    window.write_bytes(whole)
    assert "2 made" in run(*command)[1]
    assert (flags("JP01"), flags()) == ({0}, {2})
    assert "2 skipped" in run(*command)[1]

    for path in earlier:
        path.unlink()
    assert "skipped" in run(*command)[1]


def test_the_setting_finds_a_slot_elsewhere_and_an_empty_list_turns_the_test_off(run, flags, tmp_path):
    folder = write_slot(tmp_path / "in")[0].parent
    command = folder, "-p", "cloud_quality", "--set"
    pattern = f"previous_files={tmp_path}/old/*{{start_time:%H%M}}*"
    run(*command, pattern)
    assert flags() == {1}
    write_slot(tmp_path / "old", sea_and_cloud(LEAST) | warmer(), BEFORE)
    run(*command, pattern)
    assert flags() == {2}
    run(tmp_path / "old", *command, "previous_files=[]")
    assert flags() == {0}
