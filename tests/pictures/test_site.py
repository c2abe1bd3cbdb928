"""What ``view`` does with a folder. test_page.py looks at the result in a browser."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import satpy
import xarray as xr

from satpy_cloudtype.cli import main
from satpy_cloudtype.pictures.viewer import tiles
from tests.made_folders import japan_products, write_products
from tests.small_inputs import made_up_product, scene_of

OWN_COLORS = """
enhancements:
  own:
    name: cloud_top_altitude
    sensor: ahi
    operations:
      - name: scale
        method: !!python/name:satpy_cloudtype.plugin.enhancements.scale
        kwargs: {colormap: gray, ticks: [0, 7000]}
"""


@pytest.fixture
def view(tmp_path, capsys):
    def run(folder=tmp_path):
        return main(["view", str(folder)]), *capsys.readouterr()

    return run


def catalogue(folder):
    return json.loads(re.search(r'application/json">(.*?)</script>', (folder / "index.html").read_text("utf-8"))[1])


def stored(folder):
    return {path: path.stat().st_mtime_ns for path in (folder / "viewer-data").rglob("*.js")}


def test_only_new_and_changed_files_are_read_and_what_is_gone_goes(tmp_path, view):
    first, second = write_products(tmp_path, 0), write_products(tmp_path, 1)
    status, printed, _ = view()
    assert status == 0
    assert printed.endswith(f"{tmp_path / 'index.html'}\n")
    before = stored(tmp_path)

    third = write_products(tmp_path, 2)
    assert view()[2] == f"reading {third.name}\n"
    assert before.items() < stored(tmp_path).items()
    assert [(one["title"], len(one["slots"])) for one in catalogue(tmp_path)["series"]] == [("Himawari-9 Japan", 3)]

    write_products(tmp_path, 4, name=first.name)
    second.unlink()
    (tmp_path / "viewer-data" / "notes").mkdir()
    assert view()[2] == f"reading {first.name}\n"
    assert [slot["time"][11:] for slot in catalogue(tmp_path)["series"][0]["slots"]] == ["04:52:30", "05:12:30"]
    assert len(stored(tmp_path)) == len(before)
    assert (tmp_path / "viewer-data" / "notes").is_dir()


@pytest.mark.parametrize("pattern", ["file-*/0-0-0-0.js", "file-*/record.json", "grid-*/graticule.js"])
def test_data_that_were_cut_short_are_made_again(tmp_path, view, pattern):
    write_products(tmp_path)
    view()
    (path,) = (tmp_path / "viewer-data").glob(pattern)
    whole = path.read_bytes()
    path.write_bytes(whole[:20])
    assert view()[0] == 0
    assert path.read_bytes() == whole


def test_a_damaged_file_costs_only_its_slot(tmp_path, view):
    good, bad = write_products(tmp_path, 0), write_products(tmp_path, 1)
    bad.write_bytes(bad.read_bytes()[:5000])
    (tmp_path / "empty.nc").touch()
    xr.Dataset({"t": (("y", "x"), np.ones((3, 3)))}).to_netcdf(tmp_path / "model.nc")
    xr.load_dataset(good).drop_vars(["x", "y"]).to_netcdf(tmp_path / "nowhere.nc")
    status, printed, errors = view()
    assert status == 1
    assert "has 1 slot. Files of products: 1 new, 0 unchanged, 3 unreadable" in printed
    assert f"Cannot show {bad}" in errors
    assert "neither projection coordinates nor latitude" in errors
    assert [name for name, _ in catalogue(tmp_path)["problems"]] == [bad.name, "empty.nc", "nowhere.nc"]


def test_folders_that_cannot_get_a_page(tmp_path, view):
    assert "is not a folder" in view(tmp_path / "absent")[2]
    assert "holds no readable NetCDF file" in view()[2]
    assert not list(tmp_path.iterdir())
    write_products(tmp_path)
    (tmp_path / "index.html").write_text("My own page")
    assert "was not written by this command" in view()[2]
    assert (tmp_path / "index.html").read_text() == "My own page"


def test_a_failure_to_write_leaves_the_earlier_page_working(tmp_path, view, monkeypatch):
    write_products(tmp_path, 0)
    view()
    page, before = (tmp_path / "index.html").read_bytes(), stored(tmp_path)
    write_products(tmp_path, 1)

    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full_disk)
    status, _, errors = view()
    assert (status, (tmp_path / "index.html").read_bytes(), stored(tmp_path)) == (1, page, before)
    assert "No space left" in errors


def test_files_of_the_release_of_satpy_and_of_xarray_share_a_folder(tmp_path, view):
    shutil.copy(next((Path(__file__).parents[1] / "release" / "stored").glob("*.nc")), tmp_path)
    kind, _, top = japan_products(platform_name="GOES-18", sensor="abi")
    scene_of(kind).save_datasets(writer="cf", filename=str(tmp_path / "kind.nc"))
    scene_of(top).save_datasets(writer="cf", filename=str(tmp_path / "top.nc"))
    attrs = {key: value for key, value in kind.attrs.items() if key[:4] in ("flag", "clou")}
    south_up = xr.Dataset(
        {"own_name": (("longitude", "latitude"), [[0, 128], [0, 128], [2, 128]], attrs)},
        {"latitude": [30.0, 31.0], "longitude": [130.0, 131.0, 133.0], "time": np.datetime64("2024-01-02T03:00", "ns")},
    )
    south_up.to_netcdf(tmp_path / "arrays.nc")
    assert view()[0] == 0
    found = catalogue(tmp_path)
    slots = {series["title"]: series["slots"] for series in found["series"]}
    assert {title: [list(slot["layers"]) for slot in own] for title, own in slots.items()} == {
        "GOES-18 japan": [["cloud_type", "cloud_top_altitude"]],
        "Himawari-9 Japan": [["cloud_mask", "cloud_type"]],
        "Unknown satellite": [["own_name"]],
    }
    assert slots["Unknown satellite"][0]["box"] == [0, 1, 3, 2]  # the data are in the southern line
    assert all("palette" in item for item in found["shared"] if isinstance(item, dict) and "kind" in item)


def test_a_users_own_colours_reach_slots_that_are_already_there(tmp_path, view):
    write_products(tmp_path)
    view()
    (tmp_path / "enhancements").mkdir()
    (tmp_path / "enhancements" / "ahi.yaml").write_text(OWN_COLORS)
    with satpy.config.set(config_path=[str(tmp_path)]):
        view()
    found = catalogue(tmp_path)
    style = found["shared"][found["series"][0]["slots"][0]["layers"]["cloud_top_altitude"][1]]
    assert (style["palette"]["ticks"], style["palette"]["ramp"][-1]) == ([0, 7000], "ffffffff")


def test_a_product_with_no_colours_of_its_own_is_shown_all_the_same(tmp_path, view):
    product = made_up_product("cloud_novelty", [[1, 2], [3, 4]])
    scene_of(product).save_datasets(writer="cf", filename=str(tmp_path / "a.nc"))
    assert view()[0] == 0
    assert {path.name for path in (tmp_path / "viewer-data").glob("file-*/*.js")} == {"0-0-0-0.js", "0-colors-0-0-0.js"}


@pytest.mark.parametrize(("side", "levels"), [(1, 1), (1536, 1), (1537, 2), (3072, 2), (3073, 3), (5500, 3)])
def test_the_last_level_is_one_tile(side, levels):
    assert tiles.level_count((1, side)) == levels
