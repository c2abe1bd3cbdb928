"""``run`` reads the counts of HSD files itself. It must give what a plain Scene gives, and miss no damage."""

import bz2
import datetime as dt

import numpy as np
import pytest
import satpy
import xarray as xr
from satpy.readers.ahi_hsd import AHIHSDFileHandler

from satpy_cloudtype.plugin.inputs import hsd
from satpy_cloudtype.plugin.workarounds import late_counts
from satpy_cloudtype.simulation.hsd import Sector, write_hsd
from tests.small_inputs import file_of, sea_and_cloud

PRODUCTS = ["cloud_type", "cloud_phase", "cloud_mask", "cloud_quality"]
DAY, NIGHT = dt.datetime(2023, 8, 15, 7), dt.datetime(2023, 8, 15, 19)


@pytest.fixture(autouse=True)
def small_files_count_as_large(monkeypatch):
    monkeypatch.setattr(hsd, "LARGEST_HEADER", 2000)
    monkeypatch.setattr(late_counts, "CHUNK_METRES", (14_000, 100_000))


def write_limb(folder, time=DAY, compress=True):
    rng, shape = np.random.default_rng(2), (40, 120)
    channels = {name: x * rng.normal(1, 0.004, shape) for name, x in sea_and_cloud(shape=shape).items()}
    return write_hsd(folder, channels, time, Sector(2000, 100, *shape), segments=4, compress=compress)


def written(out):
    with xr.open_dataset(next(out.glob("*.nc")), mask_and_scale=False) as products:
        return {name: products[name].values for name in PRODUCTS}


def of_plain_scene(folder):
    scene = satpy.Scene(list(map(str, folder.iterdir())), reader="ahi_hsd")
    scene.load(PRODUCTS)
    return {name: scene[name].values for name in PRODUCTS}


@pytest.fixture
def bands_read(monkeypatch):
    bands, real = set(), late_counts.read_image
    monkeypatch.setattr(late_counts, "read_image", lambda file, *rest: (bands.add(file.band), real(file, *rest))[1])
    return bands


@pytest.mark.parametrize(("time", "compress"), [(DAY, False), (DAY, True), (NIGHT, True)])
def test_the_products_are_those_of_a_plain_scene(run, out, tmp_path, bands_read, time, compress):
    write_limb(tmp_path / "in", time, compress)[-2].unlink()
    assert run(tmp_path / "in")[0] == 0
    assert np.unique(written(out)["cloud_type"]).size > 2
    np.testing.assert_equal(written(out), of_plain_scene(tmp_path / "in"))
    assert bands_read == {"B07", "B10", "B11", "B13", "B14", "B15"} | ({"B03", "B05"} if time == DAY else set())


def in_streams(content, *cuts):
    return [bz2.compress(content[first:last]) for first, last in zip((0, *cuts), (*cuts, None), strict=True)]


def with_a_spoilt_end(content):
    start, end = in_streams(content, 20_000)
    return start + end[:10] + bytes([end[10] ^ 255]) + end[11:]


@pytest.mark.parametrize(
    ("time", "damage", "cause"),
    [
        (DAY, with_a_spoilt_end, "cut short|damaged"),
        (DAY, lambda content: in_streams(content, 20_000)[0], "cut short: it holds 20000 of"),
        (DAY, lambda content: bz2.compress(content + bytes(10**7)), "far more than"),
        (NIGHT, lambda content: in_streams(content, 1900)[0], "cut short: it holds 1900 of"),
        (NIGHT, lambda content: b"".join(in_streams(content, 20_000))[:-5], "its compressed data break off"),
    ],
)
def test_damage_beyond_the_header_names_the_file(run, out, tmp_path, time, damage, cause):
    red = file_of(write_limb(tmp_path / "in", time), "B03")
    red.write_bytes(damage(bz2.decompress(red.read_bytes())))
    status, _, errors = run(tmp_path / "in")
    assert (status, str(red) in errors, list(out.iterdir())) == (1, True, [])
    assert any(words in errors for words in cause.split("|"))


class ColderReader(AHIHSDFileHandler):
    def _read_data(self, *arguments):
        return super()._read_data(*arguments) + np.uint16(300)


def test_a_users_own_reader_keeps_its_effect(run, out, tmp_path, bands_read):
    write_limb(tmp_path / "in")
    usual = of_plain_scene(tmp_path / "in")
    (tmp_path / "readers").mkdir()
    (tmp_path / "readers" / "ahi_hsd.yaml").write_text(
        f"file_types:\n  hsd_b14:\n    file_reader: !!python/name:{__name__}.ColderReader\n"
    )
    with satpy.config.set(config_path=[str(tmp_path)]):
        assert run(tmp_path / "in")[0] == 0
        np.testing.assert_equal(written(out), of_plain_scene(tmp_path / "in"))
    assert not bands_read
    assert (written(out)["cloud_type"] != usual["cloud_type"]).any()
