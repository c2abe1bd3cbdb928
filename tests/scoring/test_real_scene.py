"""The real scenes against their model labels."""

import pytest

from benchmarks.real_scenes import scores


@pytest.fixture(scope="module")
def table(reference_data):
    return scores()


@pytest.mark.parametrize(
    ("rows", "column", "least"),
    [
        ("scene == 'GOES-17, day' and label == 'clear'", "mask", 0.97),
        ("scene == 'GOES-17, night' and label == 'clear'", "mask", 0.93),
        ("label == 'snow'", "mask", 0.85),
        ("label == 'dust'", "mask", 0.8),
        ("label == 'smoke'", "mask", 0.9),
        ("label in ['snow', 'dust', 'smoke']", "phase or class", 0.7),
        ("label in ['fog', 'water', 'supercooled', 'ice']", "mask", 0.97),
        ("scene == 'Himawari-9, summer' and label == 'cloudy'", "mask", 0.99),
        ("scene == 'Himawari-9, summer' and label == 'clear'", "mask", 0.98),
        ("scene == 'Himawari-9, summer' and label in ['ice', 'water']", "phase or class", 0.92),
    ],
)
def test_shares_that_are_right(table, rows, column, least):
    assert table.query(rows)[column].min() >= least


def test_aerosol_is_seldom_named_where_there_is_none(table):
    clear = table["label"].isin(["clear", "snow"])
    assert table["false aerosol"][clear].max() <= 0.01
    assert table["false aerosol"][~clear].max() <= 0.005
