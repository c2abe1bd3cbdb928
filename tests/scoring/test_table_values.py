"""Angles and times as headers and cells state them."""

import numpy as np
import pandas as pd
import pytest

from satpy_cloudtype.scoring.table_values import LATITUDES, LONGITUDES, degrees, utc_times
from satpy_cloudtype.user_text import decoded_text


def column(*cells):
    return pd.Series(cells, pd.Index(range(2, len(cells) + 2), name="line"), dtype=object, name="it")


@pytest.mark.parametrize(
    ("cell", "note"),
    [
        *(("2023-08-15 04:30", note) for note in ("", "UTC", "ISO-8601", "YYYY-MM-DD HH:MM", "YYYY/MM/DD")),
        *(("2023-08-15 13:30", note) for note in ("JST", "jst", "UTC+9", "+09:00", "Asia/Tokyo", "日本時間")),
        ("2023-08-15 14:00", "UTC+9.5"),
        ("2023-08-14 21:30", "America/Los_Angeles"),
        ("2023-08-14 23:30", "local, UTC-5"),
        ("2023-08-15T04:30:00.000Z", "JST"),
        ("2023-08-15 13:30 JST", ""),
        ("2023-08-15T13:30:00+0900", ""),
        ("2023-08-14T23:30-05", ""),
        ("2023/8/15 4:30 UTC", ""),
        ("15 Aug 2023 13:30 JST", ""),
        ("15-AUG-2023 04:30:00", ""),
        ("Tue, 15 Aug 2023 04:30:00 GMT", ""),
        ("August 15th, 2023, 1:30 PM KST", ""),
        ("Aug 15 2023 12:30 am -04:00", ""),
        ("2023年8月15日 13時30分", "JST"),
        ("20230815T043000Z", ""),
        ("202308150430", ""),
    ],
)
def test_one_moment_in_many_forms(cell, note):
    assert utc_times(column(cell, "NA"), note).tolist() == [pd.Timestamp(2023, 8, 15, 4, 30), pd.NaT]


def test_the_date_may_have_its_own_column():
    times = utc_times(column("08:30 JST", "24:00"), "", column("15 Aug 2023", "2023-08-15"))
    assert times.tolist() == [pd.Timestamp(2023, 8, 14, 23, 30), pd.Timestamp(2023, 8, 16)]


@pytest.mark.parametrize(
    ("cell", "note", "cause"),
    [
        *((cell, "", "line 2.*a time such as") for cell in ("15 Aug 2023", "13:30 JST", "1/2/2023 04:30")),
        *((cell, "", "line 2.*a time such as") for cell in ("2023-08-15 25:00", "2023-02-30 04:30", "15 Aug 23 4:30")),
        ("2023-08-15 04:30 CST", "", "line 2.*in a zone"),
        ("2023-08-15 04:30", "local time", "unclear"),
        ("2023-08-15 04:30", "IST", "unclear"),
        ("2023-11-05 01:30", "America/New_York", "clocks changed"),
    ],
)
def test_a_time_is_never_guessed(cell, note, cause):
    with pytest.raises(ValueError, match=cause):
        utc_times(column(cell), note)


@pytest.mark.parametrize(
    "note", ["°S", "S", "\ufffdS", "deg S", "degS", "degrees_south", "south positive", "南緯", "N negative"]
)
def test_a_header_may_count_southwards(note):
    np.testing.assert_array_equal(degrees(column("35.5", "-2", "10N", "NA"), note, LATITUDES), [-35.5, 2, 10, np.nan])


@pytest.mark.parametrize(
    "note",
    ["", "deg", "°N", "N/S", "degrees_north", "S negative", "negative south", "+N, -S", "N positive, S negative"],
)
def test_other_headers_count_northwards(note):
    assert degrees(column("35.5", "-2", "10 S"), note, LATITUDES).tolist() == [35.5, -2, -10]


def test_west_and_radians():
    assert degrees(column("120", "200"), "W", LONGITUDES).tolist() == [-120, 160]
    assert degrees(column("1"), "rad", LONGITUDES).tolist() == pytest.approx([57.29578])


@pytest.mark.parametrize(("cell", "note", "cause"), [("-35", "°S", "line 2.*positive"), ("35", "°E", "no hemisphere")])
def test_a_hemisphere_is_never_guessed(cell, note, cause):
    with pytest.raises(ValueError, match=cause):
        degrees(column(cell), note, LATITUDES)


@pytest.mark.parametrize("text", ["霧,35", "黄砂の例", "ﾄｳｷｮｳ,くもり", "35°N", "表|能"])
def test_shift_jis_is_recognised(text):
    assert decoded_text(text.encode("cp932")) == text


@pytest.mark.parametrize(("text", "encoding"), [("Région", "cp1252"), ("35°N", "cp1252"), ("황사", "euc_kr")])
def test_other_code_pages_are_not_taken_for_it(text, encoding):
    assert "\ufffd" in decoded_text(text.encode(encoding))
