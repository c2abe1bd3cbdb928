"""A workaround that no longer fits Satpy or dask harms nobody."""

import dask.array as da
import satpy
import satpy.area
from satpy.writers.core import config

from satpy_cloudtype.plugin.workarounds import area_lookup, space_mask, writer_lookup


def test_satpys_area_file_stays_first_and_the_users_last(tmp_path):
    (tmp_path / "areas.yaml").write_text("{}")
    area_lookup.install()  # a second time
    with satpy.config.set(config_path=[str(tmp_path)]):
        first, ours, last = satpy.area.get_area_file()
    assert first.startswith(satpy.__path__[0])
    assert (ours, last) == (str(area_lookup.OUR_AREAS), str(tmp_path / "areas.yaml"))


def test_a_function_that_is_gone_is_reported(monkeypatch, caplog):
    monkeypatch.delattr(satpy.area, "get_area_file")
    monkeypatch.delattr(config, "config_search_paths")
    area_lookup.install()
    writer_lookup.install()
    assert "area hcai" in caplog.text
    assert "writer jma_cloud_bin" in caplog.text


def test_a_result_of_another_kind_passes_through(monkeypatch, caplog):
    monkeypatch.setattr(satpy.area, "get_area_file", lambda: [{"an": "area"}])
    area_lookup.install()
    assert satpy.area.get_area_file() == [{"an": "area"}]
    assert "area hcai" in caplog.text


def test_a_graph_of_another_kind_keeps_its_mask(monkeypatch):
    band = da.ones((2, 2))
    monkeypatch.delattr("dask.utils.key_split")
    assert space_mask.without_space_mask(band) is band
