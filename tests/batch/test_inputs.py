import bz2
import datetime as dt
import gzip
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.plugin.inputs import checked_paths, parse_name
from tests.other_formats import write_abi, write_ami, write_gridded, write_hrit
from tests.small_inputs import write_slot

NAME = "HS_H09_20230815_0430_B14_JP02_R20_S0101.DAT"


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    return write_slot(tmp_path_factory.mktemp("hsd"), ["t112"])[0].read_bytes()


def check(folder, name, content):
    (folder / name).write_bytes(content)
    return checked_paths([parse_name(folder / name)], folder / "scratch")


def test_a_compressed_file_comes_out_as_the_plain_one(tmp_path, content):
    halves = bz2.compress(content[:2000]) + bz2.compress(content[2000:])  # as pbzip2 writes them
    (path,) = check(tmp_path, f"{NAME}.bz2", halves)
    assert (Path(path).name, Path(path).read_bytes()) == (NAME, content)


def spoil_the_checksum(data):
    return data[:10] + bytes([data[10] ^ 255]) + data[11:]


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        (NAME, lambda _: b"", "is empty"),
        (f"{NAME}.bz2", lambda _: b"", "is empty"),
        (NAME, lambda _: b"<html>404</html>", "not Himawari Standard Data"),
        (NAME, gzip.compress, "gzip, so unpack it"),
        (NAME, bz2.compress, "must end in .bz2"),
        (NAME, lambda data: data[:287] + b"\xff" * 4 + data[291:], "65535 lines of 65535 pixels"),
        (f"{NAME}.bz2", lambda data: data, "not bzip2"),
        (f"{NAME}.bz2", lambda data: spoil_the_checksum(bz2.compress(data)), "damaged"),
        (f"{NAME}.bz2", lambda data: bz2.compress(data[:-2]), "cut short"),
        (f"{NAME}.bz2", lambda data: bz2.compress(data + bytes(10**7)), "far more than"),
        (NAME.replace("B14", "B15"), lambda data: data, "named for band B15 but holds band B14"),
        (NAME.replace("H09", "H08"), lambda data: data, "holds satellite Himawari-9"),
        (NAME.replace("JP02", "R302"), lambda data: data, "holds sector JP02"),
        (NAME.replace("S0101", "S0210"), lambda data: data, "holds segment 1 of 1"),
        (NAME.replace("0430", "0420"), lambda data: data, "minutes from the time in its name"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, name, damage, cause):
    with pytest.raises(CloudTypeError, match=cause) as caught:
        check(tmp_path, name, damage(content))
    assert str(tmp_path / name) in str(caught.value)


@given(share=st.floats(0, 0.9999), compress=st.booleans())
def test_a_file_cut_anywhere_is_refused(tmp_path_factory, content, share, compress):
    whole = bz2.compress(content) if compress else content
    with pytest.raises(CloudTypeError, match="cut short|is empty"):
        check(tmp_path_factory.getbasetemp(), NAME + ".bz2" * compress, whole[: int(share * len(whole))])


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder, time = tmp_path_factory.mktemp("formats"), dt.datetime(2023, 8, 15, 4, 30)
    with pytest.MonkeyPatch.context() as patch:
        yield {
            "abi": write_abi(folder, time, channels=["t112"])[0],
            "ami": write_ami(folder, time, channels=["t112"])[0],
            "hrit": write_hrit(folder, time, ["t112"])[0],
            "gridded": write_gridded(folder, patch, time)[0],
        }


@pytest.mark.parametrize("kind", ["abi", "ami", "hrit", "gridded"])
@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99, "html"])
def test_a_broken_file_of_any_format_is_named(tmp_path, samples, kind, share):
    name, whole = samples[kind].name, samples[kind].read_bytes()
    assert check(tmp_path, name, whole) == [str(tmp_path / name)]
    with pytest.raises(CloudTypeError, match=f"{name}.*(is empty|cut short|is not an HRIT)"):
        check(tmp_path, name, b"<html>404</html>" if share == "html" else whole[: int(share * len(whole))])


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        ("abi", "C14", "C15", "holds band C14"),
        ("abi", "G16", "G18", "holds satellite GOES-16"),
        ("abi", "RadM1", "RadC", "holds sector Mesoscale"),
        ("abi", "RadM1", "RadM2", "holds sector M1"),
        ("abi", "s20232270430", "s20232270420", "10 minutes from"),
        ("ami", "ir112", "ir123", "holds band IR112"),
        ("ami", "_la", "_ela", "holds sector LA"),
        ("ami", "0430", "0420", "11 minutes from"),
        ("hrit", "B14", "IR2", "holds band B14"),
        ("hrit", "_001", "_002", "holds segment 1"),
        ("hrit", "_001", "", "whole disk but holds segment 1"),
        ("hrit", "0430", "0420", "holds time 202308150430"),
    ],
)
def test_a_misnamed_file_of_any_format(tmp_path, samples, kind, old, new, cause):
    name = samples[kind].name.replace(old, new)
    with pytest.raises(CloudTypeError, match=f"{name} .*{cause}"):
        check(tmp_path, name, samples[kind].read_bytes())


def test_the_files_of_another_imager(tmp_path, samples):
    with pytest.raises(CloudTypeError, match="is not ABI level 1b"):
        check(tmp_path, samples["abi"].name, samples["ami"].read_bytes())
    with pytest.raises(CloudTypeError, match="not from Himawari"):
        check(tmp_path, samples["hrit"].name, samples["hrit"].read_bytes().replace(b"140.70", b"145.00"))


def test_real_files_pass(reference_data, tmp_path):
    paths = [*reference_data.glob("ahi/jp02-*/*_B14_*"), *reference_data.glob("ahi/fldk-*/*_B13_*_S1010*")]
    paths += reference_data.glob("a[bm]i/*/*.nc")
    assert len(checked_paths([parse_name(path) for path in paths], tmp_path)) == 3 + 15 + 16 + 15
