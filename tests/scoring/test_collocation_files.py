"""Tables of collocations as users save them."""

from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.scoring.collocation_files import read_collocations

SAMPLE = Path(__file__).parent / "samples" / "collocations-v1.csv"
TEXT = SAMPLE.read_text()


def test_the_version_1_sample():
    table = read_collocations(SAMPLE)
    assert table["t112"].tolist() == [221.5, 268.25, 288.0, 295.5]
    assert table["phase"].tolist() == [1, 1, 2, 0]
    np.testing.assert_array_equal(table["opacity"], [0, 1, 2, np.nan])
    assert table["time"][1] == pd.Timestamp(2023, 8, 15, 4, 32)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("note\n", "note\n-,-,-,-\n").encode(),
        TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace(",", ";").replace(".", ",").replace("anvil", "Amboß").encode("cp1252"),
        ("Lidar, August\n\n" + TEXT.replace("t112", " T112 (K)").replace("\n", "\n,,,\n")).encode(),
        TEXT.replace("semi_transparent", "Semi-Transparent").replace(",,", ",N/A,").replace("water", "2").encode(),
        TEXT.replace("2023-08-15 04:30", "2023-08-15T13:30:00+09:00").replace("2023-08-16", "2023/8/16").encode(),
        TEXT.replace("time", "time (JST)").replace(" 04:", " 13:").replace("16 16:", "17 01:").encode(),
        TEXT.replace("2023-08-15 04:30", "15 Aug 2023 13:30 JST").replace("anvil", "かなとこ雲").encode("cp932"),
        TEXT.replace("r064", "r064 (%)").replace(",0.85,", ",85,").replace(",0.2,", ",20,").encode(),
        TEXT.replace(",,water", ",-999.0,water").replace("clear,", "clear,clear").encode(),
    ],
)
def test_other_spellings_read_the_same(tmp_path, content):
    (tmp_path / "table.csv").write_bytes(content)
    pd.testing.assert_frame_equal(read_collocations(tmp_path / "table.csv"), read_collocations(SAMPLE))


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_with_words_or_flags(tmp_path, kind):
    dataset = xr.Dataset.from_dataframe(pd.read_csv(SAMPLE, parse_dates=["time"]).drop(columns="opacity"))
    flags = {"flag_values": [5, 6, 7], "flag_meanings": "fractional opaque semi_transparent", "_FillValue": -1}
    dataset["opacity"] = "index", np.array([6, 7, 5, -1], np.int8), flags
    dataset.to_netcdf(tmp_path / "table.nc", format=kind)
    pd.testing.assert_frame_equal(
        read_collocations(tmp_path / "table.nc"), read_collocations(SAMPLE), check_like=True, check_dtype=False
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("268.25", "-4.9", "line 3: t112 is '-4.9', but must be a number from 150 to 450"),
        ("0.85", "85", "r064 looks like percent"),
        ("2023-08-15 04:32", "01/02/2023 04:32", "line 3: time is '01/02/2023 04:32'"),
        ("ice,opaque", "ice,1", "line 2: opacity is '1', but must be one of opaque"),
        ("water", "rain", "line 4: phase is 'rain'"),
        ("221.5", "221,5", "line 2 has 11 values for 10 columns"),
        ("t86", "T124", "the column t124 twice"),
        ("t124", "t12", "lacks the column t124"),
        ("latitude", "y", "or time, latitude, longitude"),
        ("phase,opacity", "a,b", "no true class"),
        ("r064", "version", "version is '0.85', but must be 1"),
        (TEXT[TEXT.index("\n") :], "", "no rows"),
    ],
)
def test_faults_are_named(tmp_path, old, new, cause):
    (tmp_path / "table.csv").write_text(TEXT.replace(old, new))
    with pytest.raises(CloudTypeError, match=f"table.csv: .*{cause}"):
        read_collocations(tmp_path / "table.csv")


def test_a_huge_netcdf_is_refused_unread(tmp_path):
    import netCDF4

    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as file:
        file.createVariable("time", "f8", [file.createDimension("time", 10**10)], chunksizes=[1000])
    with pytest.raises(CloudTypeError, match="the limit is 5,000,000"):
        read_collocations(tmp_path / "huge.nc")


def test_netcdf_cells_that_were_never_written_are_missing(tmp_path):
    """They would unpack to a plausible 184 K."""
    xr.Dataset.from_dataframe(pd.read_csv(SAMPLE).drop(columns="t124")).to_netcdf(path := tmp_path / "table.nc")
    with netCDF4.Dataset(path, "a") as file:
        column = file.createVariable("t124", "i2", ["index"])
        column.setncatts({"scale_factor": 0.002, "add_offset": 250.0})
        column[:2] = 260
    np.testing.assert_allclose(read_collocations(path)["t124"], [260, 260, np.nan, np.nan])


def with_platforms(tmp_path, names):
    pd.read_csv(SAMPLE).assign(platform=names).to_csv(tmp_path / "table.csv")
    return read_collocations(tmp_path / "table.csv")


def test_rows_may_name_their_platform(tmp_path):
    table = with_platforms(tmp_path, ["himawari 9", "G18", "GK2A", "GOES-18"])
    assert table["platform"].tolist() == ["Himawari-9", "GOES-18", "GEO-KOMPSAT-2A", "GOES-18"]
    with pytest.raises(CloudTypeError, match="line 3: platform is 'GEOS-18'"):
        with_platforms(tmp_path, ["GOES-18", "GEOS-18", "GOES-18", "GOES-18"])
    pd.read_csv(SAMPLE).to_xarray().assign(platform="G18").to_netcdf(tmp_path / "table.nc")
    assert read_collocations(tmp_path / "table.nc")["platform"].tolist() == ["GOES-18"] * 4


def test_an_older_tables_own_use_of_that_name_does_no_harm(tmp_path, caplog):
    pd.testing.assert_frame_equal(with_platforms(tmp_path, "CALIPSO"), read_collocations(SAMPLE))
    assert "Himawari is assumed" in caplog.text
