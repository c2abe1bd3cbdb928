"""The reader in a Scene, beside real HSD files."""

import os

import numpy as np
import pytest
import satpy
from satpy import DataQuery, Scene, find_files_and_readers

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.formats import nwp_reader
from satpy_cloudtype.simulation.hsd import Sector, write_hsd
from tests.nwp_files import HOUR, TIME, grib, netcdf, weather
from tests.nwp_forms import FORMS

CLEAR_SKY = DataQuery(name="B14", modifiers=("clear_sky",))
PRODUCTS = ["cloud_mask", "cloud_type", "cloud_phase", "cloud_quality"]


@pytest.fixture(scope="module")
def hsd(tmp_path_factory):
    """Across the date line: clear sea, then ever colder cloud."""
    t112 = np.tile(np.repeat([297.0, 284, 262, 240, 210], 8), (16, 1))
    channels = {"t86": t112 - 2, "t112": t112, "t124": t112 - np.where(t112 > 290, 2.0, 0.2)}
    paths = write_hsd(tmp_path_factory.mktemp("hsd"), channels, TIME, Sector.around(25, 180, t112.shape, "R3"))
    return [str(path) for path in paths]


@pytest.fixture
def earlier(tmp_path):
    return str(grib(tmp_path / "gfs.t00z.f000", weather(times=[TIME - 3 * HOUR], levels=[100.0, 500.0, 1000.0])))


def loaded(hsd, nwp, names=("cloud_mask",), **options):
    scene = Scene(filenames={"ahi_hsd": hsd, "cloudtype_nwp": nwp})
    scene.load(names, **options)
    return scene


@pytest.fixture(scope="module")
def plain(hsd, tmp_path_factory):
    return loaded(hsd, [netcdf(tmp_path_factory.mktemp("plain") / "a.nc", weather())], [*PRODUCTS, CLEAR_SKY]).compute()


# The forms whose atmospheres differ most, by rounding; test_assembly has them all.
@pytest.mark.parametrize("form", ["gfs_without_extension", "gaussian", "jma_multi_field", "split_by_time", "merra2"])
def test_other_forms_give_the_same_products(form, hsd, plain, tmp_path):
    scene = loaded(hsd, FORMS[form](tmp_path), [*PRODUCTS, CLEAR_SKY]).compute()
    assert len(np.unique(plain["cloud_type"])) >= 4
    for name in PRODUCTS:
        assert np.array_equal(scene[name], plain[name])
    assert np.abs(scene[CLEAR_SKY] - plain[CLEAR_SKY]).max() < 0.05


def test_clear_sky_follows_the_model_and_has_no_seam(hsd, plain, tmp_path):
    colder = loaded(hsd, [netcdf(tmp_path / "a.nc", weather(warming=-5))], [CLEAR_SKY])[CLEAR_SKY]
    assert np.allclose(plain[CLEAR_SKY] - colder, 5, atol=0.5)
    assert np.abs(plain[CLEAR_SKY].diff("x")).max() < 0.02


def test_the_models_time_and_sensor_do_not_reach_the_scene(hsd, earlier, tmp_path):
    alone = Scene(filenames=hsd, reader="ahi_hsd")
    scene = Scene(filenames={"ahi_hsd": hsd, "cloudtype_nwp": [earlier]}, reader_kwargs={"mask_space": False})
    for generate in (False, True):
        assert (scene.start_time, scene.end_time, scene.sensor_names) == (TIME, alone.end_time, {"ahi"})
        scene.load(["cloud_mask"], generate=generate)
    assert scene["cloud_mask"].attrs["start_time"] == TIME
    assert scene["cloud_mask"].attrs["cloudtype_atmosphere"] == "NWP: ECMWF, valid 2023-08-15 00:00 UTC"
    assert [key["name"] for key in scene.keys()] == ["cloud_mask"]  # noqa: SIM118


def test_the_files_pass_through_resampling(hsd, earlier):
    scene = loaded(hsd, [earlier], generate=False)
    resampled = scene.resample(scene["B14"].attrs["area"][2:10, 2:30], resampler="nearest")
    assert resampled["cloud_mask"].attrs["cloudtype_nwp_files"] == earlier


@pytest.mark.parametrize("reader", [None, ["cloudtype_nwp", "ahi_hsd"], ["ahi_hsd", "cloudtype_nwp"]])
def test_one_list_of_files_is_shared_out(reader, hsd, earlier):
    scene = Scene(filenames=[*hsd, earlier], reader=reader)
    scene.load(["cloud_mask"])
    assert scene["cloud_mask"].attrs["cloudtype_nwp_files"] == earlier


def test_unnamed_the_reader_leaves_other_files_alone(hsd, tmp_path):
    (tmp_path / "notes.txt").write_text("no model")
    scene = Scene(filenames=[*hsd, tmp_path / "notes.txt"])
    assert "cloudtype_nwp" not in scene.available_dataset_names()
    assert find_files_and_readers(base_dir=tmp_path, reader="cloudtype_nwp", missing_ok=True) == {}


def test_unnamed_the_reader_leaves_another_readers_netcdf_alone(tmp_path):
    from satpy.readers.core.config import configs_for_reader
    from satpy.readers.core.loading import load_reader

    reader = load_reader(next(configs_for_reader("cloudtype_nwp")))
    theirs = netcdf(tmp_path / "Himawari-9-ahi-20230815030000-20230815031000.nc", weather())  # satpy_cf_nc
    ours = netcdf(tmp_path / "model.nc", weather())
    assert reader.select_files_from_pathnames([str(theirs), str(ours)]) == [str(ours)]


@pytest.mark.parametrize("as_list", [False, True])
def test_a_bad_file_beside_a_good_one_stops_the_scene(as_list, hsd, earlier, tmp_path):
    (tmp_path / "gfs.t00z.f003").write_text("<html>Not Found</html>")
    given = {"cloudtype_nwp": [earlier, str(tmp_path / "gfs.t00z.f003")], "ahi_hsd": hsd}
    with pytest.raises(CloudTypeError, match="f003: an HTML page"):
        Scene(filenames=sum(given.values(), []) if as_list else given, reader=list(given) if as_list else None)


def test_an_old_file_stops_loading(hsd, earlier):
    with satpy.config.set({"cloudtype.nwp_max_age_hours": 2}), pytest.raises(CloudTypeError, match="3.0 hours away"):
        loaded(hsd, [earlier])


def test_a_chain_with_only_hsd_files_finds_its_forecast(hsd, earlier, tmp_path):
    with satpy.config.set({"cloudtype.nwp_files": f"{tmp_path}/gfs.t{{run:%H}}z.f{{step:03d}}"}):
        scene = Scene(filenames=hsd, reader="ahi_hsd")
        scene.load(["cloud_mask"])
    assert scene["cloud_mask"].attrs["cloudtype_nwp_files"] == earlier


def test_a_remote_file_is_refused(hsd):
    with pytest.raises(CloudTypeError, match="must be local"):
        loaded(hsd, ["memory://gfs.grib2"])


@pytest.fixture
def unrelated(tmp_path):
    """Good GRIB without a temperature profile."""
    return str(grib(tmp_path / "waves.grib", weather(levels=[850.0])))


@pytest.mark.parametrize("reader", [None, ["cloudtype_nwp", "ahi_hsd"]])
def test_an_unrelated_grib_file_in_a_list_costs_a_warning(hsd, unrelated, caplog, reader):
    scene = Scene(filenames=[*hsd, unrelated], reader=reader)
    assert "Don't know how to open" in caplog.text
    assert "cloudtype_nwp" not in scene.available_dataset_names()
    scene.load(["B14", "cloud_mask"])
    assert scene["cloud_mask"].attrs["cloudtype_atmosphere"] == "climatology"
    assert "Not used as NWP" in caplog.text


def test_the_same_file_is_an_error_when_it_is_named(hsd, unrelated):
    with pytest.raises(CloudTypeError, match="waves.grib: no temperature profile"):
        loaded(hsd, [unrelated])


@pytest.mark.parametrize("content", [None, b"", b"<html>", b"GRIB\0\0\0\2cut", b"CDF\1cut", b"PK\3\4", b"nonsense"])
def test_a_named_file_that_is_broken_never_becomes_climatology(hsd, tmp_path, content):
    if content is not None:
        (tmp_path / "gfs.f003").write_bytes(content)
    with pytest.raises(CloudTypeError, match="gfs.f003"):
        loaded(hsd, [tmp_path / "gfs.f003"])


def test_a_cut_file_in_a_list_stops_only_our_products(hsd, earlier):
    os.truncate(earlier, os.path.getsize(earlier) - 20)
    scene = Scene(filenames=[*hsd, earlier], reader=["cloudtype_nwp", "ahi_hsd"])
    scene.load(["B14"])
    with pytest.raises(CloudTypeError, match="f000"):
        scene.load(["cloud_mask"])


def test_a_model_that_satpys_grib_reader_might_want_still_serves(hsd, earlier, monkeypatch):
    monkeypatch.setattr(nwp_reader, "_wanted_by_others", set)
    assert loaded(hsd, [earlier])["cloud_mask"].attrs["cloudtype_nwp_files"] == earlier
