import pytest

from satpy_cloudtype.errors import CloudTypeError
from satpy_cloudtype.retrieval.likelihood.model import CLOUD, FOG
from satpy_cloudtype.training.classifiers.examples_file import LabelledPlace, read_labels

VERSION_1 = """label,name,south,north,west,east,latitude,longitude,version
clear,dust,35,36.5,123,124.25,,,1
cloudy,,,,,,-10.5,-170,1
"""
EXPECTED = [(LabelledPlace(35, 36.5, 123, 124.25), False, "dust"), (LabelledPlace(-10.5, -10.5, 190, 190), True, "")]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", product=CLOUD):
        (tmp_path / "mine.csv").write_bytes(text.encode(encoding))
        return [label[1:] for label in read_labels(tmp_path / "mine.csv", product)]

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (VERSION_1, "utf-8"),
        (VERSION_1.replace("\n", "\r\n"), "utf-8-sig"),
        (VERSION_1.replace(",", "\t"), "utf-16"),
        (VERSION_1.replace(",", ";").replace(".", ","), "cp1252"),
        ("黄砂の例\n\n" + VERSION_1 + "# checked\n,,,\n", "shift_jis"),
        (VERSION_1.replace(",,", ",NA,").replace(",,", ",NA,").replace(",1\n", ",1.0\n"), "utf-8"),
        (VERSION_1.replace("latitude,longitude", "lat (°S),longitude (W)").replace("-", ""), "cp1252"),
        (VERSION_1 + VERSION_1, "utf-8"),
        (
            "Class, Name, Lat max (deg), lat_min, min lon, max lon, Lat, Lon\n"
            "CLEAR, dust, 35°N, 36°30'N, 123E, 124 15 E\nCloud,,,,,, 10.5 S, W170\n",
            "cp1252",
        ),
        (
            "# label name south north west east lat lon\nno dust  35 36.5 123 124.25\nyes '' - - - - -10.5 190\n",
            "ascii",
        ),
    ],
)
def test_tables_as_people_write_them(read, text, encoding):
    assert read(text.replace("''", '""'), encoding) == EXPECTED


@pytest.mark.parametrize(
    ("latitude", "degrees"),
    [("−35.5", -35.5), ("３５．５", 35.5), ("35°30′36″S", -35.51), ("-0:30", -0.5), ("3.55e1", 35.5), ("+.5°", 0.5)],
)
def test_forms_of_an_angle(read, latitude, degrees):
    assert read(f"label,lat,lon\nclear,{latitude},140")[0][0].south == pytest.approx(degrees)


def test_a_box_may_cross_the_date_line(read):
    assert read("label,south,north,west,east\nlow cloud,0,1,179,-178", product=FOG) == [
        (LabelledPlace(0, 1, 179, 182), True, "")
    ]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("", "no rows"),
        ("dust,35,140", "line 2: the label is 'dust'.*clear or cloudy"),
        ("fog,35,140", "the label is 'fog'"),
        ("clear,140,35", "latitude is '140'"),
        ("clear,35E,140", "latitude is '35E'"),
        ("clear,-35S,140", "latitude is '-35S'"),
        ("clear,35 61,140", "latitude is '35 61'"),
        ("clear,nan,140", "it has longitude$"),
        ("clear,35", "it has latitude$"),
        ("clear,35,140,1,2,3,4", "it has latitude, longitude, south"),
        ("clear,,,35,36,141,140", "swapped"),
        ("clear,35,140\ncloudy,35.0,140E", "lines 2 and 3"),
        ("clear,35,140,,,,,2", "version 2"),
    ],
)
def test_what_cannot_be_meant_is_refused(read, rows, cause):
    with pytest.raises(CloudTypeError, match=f"mine.csv: .*{cause}"):
        read(f"label,latitude,longitude,south,north,west,east,version\n{rows}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [("clear,35,140", "no header"), ("label,lat\nclear,3", "needs the columns"), ("PK\3\4", "as CSV")],
)
def test_a_table_of_another_kind_is_refused(read, text, cause):
    with pytest.raises(CloudTypeError, match=f"mine.csv: .*{cause}"):
        read(text)


def test_a_name_is_not_guessed_from_a_code_page(read):
    assert read("label,name,lat,lon\nclear,黄砂\0,35,140")[0][2] == "黄砂"
    assert read("label,name,lat,lon\nclear,黄砂,35,140", "shift_jis")[0][2] == "黄砂"
    with pytest.raises(CloudTypeError, match="line 2.*UTF-8"):
        read("label,name,lat,lon\nclear,Région,35,140", "cp1252")
