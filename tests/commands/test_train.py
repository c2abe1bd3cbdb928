import datetime as dt
import importlib.util
import shutil
from pathlib import Path

import numpy as np
import pytest
import satpy

from satpy_cloudtype.cli import main
from satpy_cloudtype.retrieval.likelihood.model import CLOUD, FOG
from satpy_cloudtype.retrieval.likelihood.model_file import load_model, save_model
from satpy_cloudtype.retrieval.likelihood.strata import STRATA
from satpy_cloudtype.simulation.hsd import Sector
from tests.dust import dusty
from tests.small_inputs import SHAPE, TIME, sea_and_cloud, write_slot

PLACE = 22.0, 180.0  # so that boxes cross the date line
NOON = TIME - dt.timedelta(hours=4)
DUST, SEA, CLOUD_TOP = np.s_[3:17, 3:27], np.s_[23:37, 3:27], np.s_[5:35, 35:55]
HEADER = "label,name,south,north,west,east,latitude,longitude\n"


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    amount = np.zeros(SHAPE)
    amount[:20, :30] = np.random.default_rng(0).uniform(0.9, 1.1, (20, 30))
    channels = dusty(sea_and_cloud(("r064", "t112", "t124")), amount, 1.0)
    return write_slot(tmp_path_factory.mktemp("hsd"), channels, NOON, place=PLACE)[0].parent


@pytest.fixture
def train(tmp_path, capsys, scene):
    def train(rows, *arguments, files=(scene,), output="mine.npz"):
        (tmp_path / "examples.csv").write_text(HEADER + rows)
        paths = *files, "--examples", tmp_path / "examples.csv", "-o", tmp_path / output
        return main(["train", *map(str, [*paths, *arguments])]), "".join(capsys.readouterr())

    return train


def place(line, column):
    geometry = Sector.around(*PLACE, SHAPE).geometry(NOON)
    return float(geometry.latitude[line, column]), (float(geometry.longitude[line, column]) + 180) % 360 - 180


def point(label, line, column):
    return "{},,,,,,{},{}\n".format(label, *place(line, column))


def likelihood(scene, classifier=None):
    with satpy.config.set({"cloudtype.cloud_classifier": classifier}):
        loaded = satpy.Scene(filenames=list(map(str, scene.iterdir())), reader="ahi_hsd")
        loaded.load([CLOUD])
    return loaded[CLOUD].values


def test_dust_is_mended_and_stays_so_through_more_training(train, scene, tmp_path):
    (north, west), (south, east) = place(4, 8), place(14, 20)
    status, printed = train(f"clear,dust,{south},{north},{west},{east}\n")
    assert status == 0
    assert all(words in printed for words in ("dust (clear)", "-> 1.00", "yes", "day/water", "split_window")), printed

    assert train(point("cloudy", 10, 45))[0] == 0
    assert (
        train(point("clear", 30, 10), "--set", f"cloud_classifier={tmp_path / 'mine.npz'}", output="next.npz")[0] == 0
    )
    assert len(load_model(CLOUD, tmp_path / "mine.npz").examples) == 2
    assert [x.positive for x in load_model(CLOUD, tmp_path / "next.npz").examples] == [False, True, False]
    before, after = likelihood(scene), likelihood(scene, tmp_path / "next.npz")
    assert before[DUST].mean() > 0.4
    assert max(after[DUST].mean(), after[SEA].mean()) < 0.3
    assert after[CLOUD_TOP].min() > 0.9


def test_training_goes_on_from_a_file_of_the_first_release(train, tmp_path):
    before = load_model(
        CLOUD, shutil.copy(Path(__file__).parents[1] / "release/stored/classifier.npz", tmp_path / "mine.npz")
    )
    status, printed = train(point("cloudy", 10, 45))
    assert status == 0, printed
    after = load_model(CLOUD, tmp_path / "mine.npz")
    assert (after.features, after.strata) == (before.features, before.strata)
    assert len(after.examples) == len(before.examples) + 1


def test_a_point_is_its_own_pixel(train, tmp_path):
    train(point("clear", 30, 29) + point("cloudy", 30, 30))
    model = load_model(CLOUD, tmp_path / "mine.npz")
    warmth = [x.features[model.features.index("temperature")].tolist() for x in model.examples]
    assert warmth == [[round(127 * 21.2 / 51.2)], [round(-127 * 68 / 98)]]


def test_fog_is_trained_under_any_sun_that_the_classifier_knows(train, tmp_path):
    channels = {name: np.full(SHAPE, value) for name, value in {"t39": 287, "t112": 290, "t124": 288}.items()}
    day, night = (
        write_slot(tmp_path / str(hours), channels, NOON + dt.timedelta(hours=hours), place=PLACE) for hours in (0, 12)
    )
    shipped = load_model(FOG)
    of_night = tuple(x for x in shipped.classifiers if STRATA[x.stratum].startswith("night"))
    save_model(tmp_path / "night.npz", shipped._replace(classifiers=of_night))
    assert "is not in night" in train(point("fog", 5, 5), "-p", FOG, files=day, output="night.npz")[1]
    assert train(point("no_fog", 5, 5), "-p", FOG, files=day, output="day.npz")[0] == 0
    assert "needs B07" in train(point("fog", 5, 5), "-p", FOG)[1]
    assert "2 scenes" in train(point("fog", 5, 5), "-p", FOG, files=day + night)[1]
    assert train(point("fog", 5, 5), "-p", FOG, files=night)[0] == 0
    assert len(load_model(FOG, tmp_path / "mine.npz").examples) == 1


@pytest.mark.parametrize("outside", ["clear,,,,,,35,140", "clear,,0,10,-50,-40"])
def test_an_example_outside_the_scene_stops_everything(train, tmp_path, outside):
    status, printed = train(point("clear", 30, 10) + outside)
    assert status == 1
    assert "examples.csv: line 3" in printed
    assert "outside" in printed
    assert not (tmp_path / "mine.npz").exists()


def test_another_kind_of_file_is_not_overwritten(train, tmp_path):
    status, printed = train(point("clear", 30, 10), output="examples.csv")
    assert (status, "Cannot use the classifier" in printed) == (1, True)
    assert (tmp_path / "examples.csv").read_text().startswith(HEADER)


def test_without_scikit_learn_the_extra_is_named(train, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "satpy-cloudtype[train]" in train(point("clear", 30, 10))[1]
