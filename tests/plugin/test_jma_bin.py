import datetime as dt

import dask
import numpy as np
import pytest
from pyresample import create_area_def
from satpy import Scene

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.formats.jma_bin import full_disk, place_on_disk
from satpy_cloudtype.simulation.hsd import Sector
from tests.small_inputs import SHAPE, TIME, made_up_product, scene_of, write_slot

CODES = [[0, 1, 15], [7, 128, 8]]
NAME = "Himawari-9-ahi-20230815043230-cloud_type.bin"


def test_the_bytes_run_from_north_west_to_south_east_and_read_back(tmp_path):
    scene_of(made_up_product("cloud_type", CODES)).save_datasets(writer="jma_cloud_bin", base_dir=tmp_path)
    expected = bytearray(b"\x80" * 30_250_000)
    expected[1000 * 5500 + 2000 : 1000 * 5500 + 2003] = b"\x00\x01\x0f"
    expected[1001 * 5500 + 2000 : 1001 * 5500 + 2003] = b"\x07\x80\x08"
    assert list(tmp_path.iterdir()) == [tmp_path / NAME]
    assert (tmp_path / NAME).read_bytes() == expected

    scene = Scene([tmp_path / NAME], reader="jma_cloud_bin")
    assert scene.available_dataset_names() == ["cloud_type"]
    scene.load(["cloud_type"])
    back = scene["cloud_type"]
    assert (back.dtype, back.attrs["_FillValue"], back.attrs["start_time"]) == (np.uint8, 128, TIME)
    assert back.attrs["platform_name"] == "Himawari-9"
    assert back[1000:1002, 2000:2003].values.tolist() == CODES


def test_the_disk_is_satpys_disk(reference_data):
    scene = Scene(list(map(str, reference_data.glob("ahi/fldk-*/*_B13_*_S0110*"))), reader="ahi_hsd")
    scene.load(["B13"])
    np.testing.assert_allclose(full_disk().area_extent, scene["B13"].attrs["area"].area_extent, atol=1)
    assert full_disk().crs == scene["B13"].attrs["area"].crs


def test_a_sector_lands_where_its_header_says(tmp_path):
    scene = Scene(write_slot(tmp_path, ["t112"]), reader="ahi_hsd")
    scene.load(["B14"])
    product = made_up_product("cloud_type", np.zeros(SHAPE)).assign_attrs(area=scene["B14"].attrs["area"])
    lines, columns = place_on_disk(product)
    assert (lines.start, columns.start) == Sector.around(22.0, 135.0, SHAPE)[:2]


def test_writing_can_be_put_off(tmp_path):
    scene = scene_of(made_up_product("cloud_phase", [[0, 1], [2, 3]]))
    tasks = scene.save_dataset("cloud_phase", tmp_path / "a", writer="jma_cloud_bin", compute=False)
    assert not list(tmp_path.iterdir())
    dask.compute(tasks)
    assert (tmp_path / "a").stat().st_size == 5500**2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda product: product.assign_attrs(cloudtype_product=None), "only this plugin's"),
        (lambda product: product.assign_attrs(area=full_disk()[:4, :6].aggregate(x=2, y=2)), "2 km grid"),
        (
            lambda product: product.assign_attrs(
                area=create_area_def("map", 4326, shape=(2, 3), area_extent=(0, 0, 3, 2))
            ),
            "2 km grid",
        ),
        (lambda product: product.copy(data=product.data / 2), "not its class codes"),
    ],
)
def test_what_the_format_cannot_hold_is_refused(tmp_path, change, message):
    scene = scene_of(change(made_up_product("cloud_type", CODES)))
    with pytest.raises(CloudTypeError, match=message):
        scene.save_datasets(writer="jma_cloud_bin", base_dir=tmp_path)
    assert not list(tmp_path.iterdir())


def test_two_products_do_not_overwrite_each_other(tmp_path):
    scene = scene_of(*(made_up_product(name, np.zeros((2, 2))) for name in ("cloud_type", "cloud_phase")))
    with pytest.raises(CloudTypeError, match="Two products"):
        scene.save_datasets(writer="jma_cloud_bin", filename=str(tmp_path / "a.bin"))


def test_a_cut_file_is_refused(tmp_path):
    (tmp_path / NAME).write_bytes(bytes(5500))
    with pytest.raises(CloudTypeError, match=f"{NAME} has 5500 bytes"):
        Scene([tmp_path / NAME], reader="jma_cloud_bin")


def test_types_are_not_read_as_phases(tmp_path):
    path = tmp_path / "Himawari-8-ahi-FLDK-20210101123000-cloud_phase.bin"
    path.write_bytes(b"\x09" * 5500**2)
    scene = Scene([path], reader="jma_cloud_bin")
    scene.load(["cloud_phase"])
    assert scene.end_time == dt.datetime(2021, 1, 1, 12, 40)
    with pytest.raises(CloudTypeError, match="value 9, which is no code of cloud_phase"):
        scene["cloud_phase"][0].compute()
