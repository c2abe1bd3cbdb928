"""Tuning finds offsets that were planted in a table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from satpy_cloudtype.cli import main
from satpy_cloudtype.retrieval.jma.offsets import Offset
from satpy_cloudtype.retrieval.jma.offsets_file import load_offsets
from satpy_cloudtype.scoring.collocations import completed
from satpy_cloudtype.scoring.scores import Contingency
from satpy_cloudtype.training.offsets.skill_search import BIN_CENTRES_K, TRIALS_K, fit_table, fit_thresholds
from satpy_cloudtype.training.offsets.tuning import tune

ZEROS = np.zeros((4, BIN_CENTRES_K.size))
FILLED = (BIN_CENTRES_K >= 250) & (BIN_CENTRES_K <= 265)


def planted(rows=20000):
    """Low cloud at night, whose classes follow the published trees with known offsets."""
    rng = np.random.default_rng(0)
    t112, surface = rng.uniform(244, 272, rows), rng.integers(0, 2, rows)
    split, d39, d86 = rng.uniform(-3, 3, (3, rows))
    opaque = (split < 1.0 - 1.5 * surface) & (d39 < 1.5)
    water = d86 <= np.where(opaque, -1.0 + 0.5, 0.8)
    clear = {"clear_t112": 290.0, "clear_t124": 288.0, "clear_t39": 291.0, "clear_t86": 287.0}
    observed = {"t112": t112, "t124": t112 - 2 - split, "t39": t112 + 1 + d39, "t86": t112 - 3 + d86}
    fixed = {"sun_zenith": 120.0, "level": 5, "black_cloud_difference": -4.0}
    return pd.DataFrame(observed | clear | fixed | {"surface": surface, "opacity": 1 - opaque, "phase": 1 + water})


def test_all_five_tables_are_recovered():
    start = load_offsets()
    tuned = tune(planted(), start)
    tables = tuned.offsets.tables[:, :, FILLED]
    np.testing.assert_allclose(tables[Offset.OPAQUE_112, 0], 1.0, atol=0.11)
    np.testing.assert_allclose(tables[Offset.OPAQUE_112, 1], -0.5, atol=0.11)
    for table, value in zip(list(Offset)[1:], (1.5, 0.8, 0.5, 0.5), strict=True):
        np.testing.assert_allclose(tables[table], value, atol=0.11)
    np.testing.assert_array_equal(tuned.offsets.mask_thresholds, start.mask_thresholds)


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_the_offset_has_the_best_heidke_score_of_all(share):
    rng = np.random.default_rng(1)
    event = rng.random(40000) < share
    value = rng.normal(np.where(event, -1.0, 1.0))
    tables, _ = fit_table(value, event, np.full(event.size, 250.0), np.zeros(event.size, int), ZEROS)

    def skill(offset):
        return Contingency.of(value <= offset, event, "ab").heidke

    assert skill(tables[0, 10]) > max(map(skill, TRIALS_K[120:200])) - 0.003


def test_thin_bins_follow_their_neighbours():
    rng = np.random.default_rng(2)
    t112, value = np.repeat([220.0, 280.0], 5000), rng.uniform(-3, 3, 10000)
    event = value <= np.where(t112 < 250, -1.0, 2.0)
    t112[0], value[0], event[0] = 250.0, 2.9, True
    tables, _ = fit_table(value, event, t112, np.zeros(event.size, int), ZEROS)
    np.testing.assert_allclose(tables[0], np.interp(BIN_CENTRES_K, (220, 280), (-1, 2)), atol=0.3)
    np.testing.assert_allclose(tables[3], tables[0], atol=0.3)


def test_labels_without_skill_tune_nothing():
    rng = np.random.default_rng(3)
    assert fit_table(rng.random(9000), rng.random(9000) < 0.5, np.full(9000, 250.0), np.zeros(9000, int), ZEROS) is None


def test_mask_thresholds_part_clear_from_cloudy():
    rng = np.random.default_rng(4)
    scores = np.c_[rng.uniform(0, 7, (20000, 2)), np.full(20000, np.nan), rng.uniform(0, 1, 20000)]
    cloudy = (scores[:, 0] > 5.0) | (scores[:, 1] > 2.5)
    assert fit_thresholds(scores, cloudy, np.full(4, 3.3)).chosen == pytest.approx([5.0, 2.5, 3.3, 3.3], abs=0.11)


def test_references_come_from_time_and_place():
    place = {"latitude": [0.0, -25.0, 0.0, np.nan], "longitude": [-175.0, 125.0, 0.0, 0.0]}
    seen = {"t112": [210.0, 300.0, 250.0, 250.0], "t124": 209.5, "clear_t124": 1.0}
    table = completed(pd.DataFrame({"time": pd.Timestamp("2023-03-21 11:45"), **place, **seen}))
    sea, desert, unseen, unplaced = table.itertuples()
    assert (sea.surface, sea.level, desert.surface) == (0, 1, 2)
    assert sea.sun_zenith > 175
    assert 288 < sea.clear_t112 < 299
    assert sea.clear_t124 == 1.0
    assert np.isnan([unseen.surface, unseen.level, unplaced.level]).all()


def test_references_are_those_of_the_named_platform():
    pacific = {"time": pd.Timestamp("2023-03-21 08:00"), "latitude": 0.0, "longitude": [-110.0, -110.0, -160.0, -160.0]}
    table = pd.DataFrame(pacific | {"t112": 250.0, "t124": 249.0, "platform": ["GOES-18", "Himawari-9"] * 2})
    goes_only, beyond_himawari, steep, slant = completed(table)["clear_t112"]
    assert 285 < goes_only < 299
    assert np.isnan(beyond_himawari)
    assert steep > slant + 1  # 27° against 68° from the zenith, through moist air


def test_the_command_writes_a_file_that_loads_and_a_plot(tmp_path, capsys):
    table = planted(3000).drop(columns=["t39", "t86"])
    table.assign(opacity=np.where(table["opacity"], "semi-transparent", "opaque")).to_csv(tmp_path / "lidar.csv")
    assert main(["tune", str(tmp_path / "lidar.csv"), "-o", str(tmp_path / "own.json")]) == 0
    own = load_offsets(tmp_path / "own.json")
    np.testing.assert_allclose(own.tables[Offset.OPAQUE_112, 0, FILLED], 1.0, atol=0.3)
    np.testing.assert_array_equal(own.tables[1:], load_offsets().tables[1:])
    assert capsys.readouterr().out.count("kept as shipped") == 7
    assert (tmp_path / "own.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_simulates_without_a_table(tmp_path, capsys):
    assert main(["tune", "--regions", "6", "-o", str(tmp_path / "own.json")]) == 0
    assert capsys.readouterr().out.count("tuned on") >= 6
    assert (load_offsets(tmp_path / "own.json").tables != load_offsets().tables).any()


def test_a_table_of_one_class_writes_nothing(tmp_path, capsys):
    planted(100).assign(opacity="opaque", phase="ice").to_csv(tmp_path / "lidar.csv")
    assert main(["tune", str(tmp_path / "lidar.csv"), "-o", str(tmp_path / "own.json")]) == 1
    assert "Nothing can be tuned from lidar.csv" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["lidar.csv"]


def test_the_manuals_table_is_accepted(tmp_path, capsys):
    page = (Path(__file__).parents[2] / "docs" / "tuning.md").read_text(encoding="utf-8")
    (tmp_path / "lidar.csv").write_text(page.split("### The table")[1].split("```csv\n")[1].split("```")[0])
    assert main(["tune", str(tmp_path / "lidar.csv"), "-o", str(tmp_path / "own.json")]) == 0
    assert "3 rows tune nothing" in capsys.readouterr().out
    np.testing.assert_array_equal(load_offsets(tmp_path / "own.json").tables, load_offsets().tables)
