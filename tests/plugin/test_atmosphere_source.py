import datetime as dt
import pickle

import numpy as np
import pytest

from satpy_cloudtype.ancillary.grid import Box
from satpy_cloudtype.errors import CloudTypeError
from tests.nwp_files import HOUR, JAPAN, TIME, netcdf, source, weather


@pytest.fixture
def complete(tmp_path):
    return netcdf(tmp_path / f"model_{TIME:%Y%m%d%H}.nc", weather().assign_attrs(institution="ECMWF"))


def test_no_nwp_is_the_climatology(caplog):
    chosen = source(None)
    assert chosen[:2] == ("climatology", ())
    assert (chosen.atmosphere.compute().skin.nwp_weight == 0).all()
    assert not caplog.records


def test_a_complete_file_needs_no_warning(complete, caplog):
    assert source([complete, complete])[:2] == ("NWP: ECMWF, valid 2023-08-15 03:00 UTC", (str(complete),))
    assert not caplog.records


def test_one_warning_for_all_that_is_missing_or_unused(tmp_path, caplog):
    data = weather()
    wind = data[["t"]].rename(t="u")
    paths = [netcdf(tmp_path / f"{n}.nc", part) for n, part in enumerate((data[["t"]], data[["t"]], wind))]
    for box in (JAPAN, JAPAN, Box(20, 30, 140, 150)):
        source(paths, box=box)
    (record,) = caplog.records
    for said in (
        "humidity (climatology)",
        "ozone",
        "0.nc: not used, as other files",
        "2.nc: not used, as it holds none",
    ):
        assert said in record.message


def test_the_key_changes_with_the_inputs_and_nothing_else(complete):
    key = source([complete]).atmosphere.key
    assert source([complete], TIME.replace(tzinfo=dt.UTC)).atmosphere.key == key
    others = [source([complete], TIME + HOUR), source([complete], box=JAPAN), source(None)]
    others.append(source([netcdf(complete, weather(warming=1))]))
    assert len({key, *(other.atmosphere.key for other in others)}) == 5


def test_the_task_can_go_to_another_process(complete):
    task = source([complete]).atmosphere
    copy = pickle.loads(pickle.dumps(task))
    assert np.array_equal(copy.compute().profiles.temperature, task.compute().profiles.temperature)


def test_the_setting_finds_the_files_unless_the_reader_has_some(complete, tmp_path):
    patterns = (f"{tmp_path}/model_{{time:%Y%m%d%H}}.nc",)
    assert source(None, TIME + HOUR, nwp_files=patterns, require_nwp=True).files == (str(complete),)
    other = netcdf(tmp_path / "other.nc", weather())
    assert source([other], nwp_files=patterns).files == (str(other),)
    with pytest.raises(CloudTypeError, match="30.0 hours away"):
        source(None, TIME + 30 * HOUR, nwp_files=patterns)


def test_a_pattern_without_a_match_is_said_once(tmp_path, caplog):
    patterns = (f"{tmp_path}/{{time:%Y%m%d}}",)
    assert [source(None, nwp_files=patterns).description for _ in range(2)] == ["climatology"] * 2
    (record,) = caplog.records
    assert "matches no file for the scan of 2023-08-15 03:00" in record.message
    with pytest.raises(CloudTypeError, match="matches no file"):
        source(None, nwp_files=patterns, require_nwp=True)


def test_a_plain_path_must_exist(tmp_path):
    with pytest.raises(CloudTypeError, match="typo.nc: cannot open"):
        source(None, nwp_files=(f"{tmp_path}/typo.nc",))


def test_require_nwp_forbids_the_climatology_anywhere(complete):
    with pytest.raises(CloudTypeError, match="there is no NWP"):
        source(None, require_nwp=True)
    with pytest.raises(CloudTypeError, match="covers only part"):
        source([complete], box=Box.seen_from(140.7), require_nwp=True)
