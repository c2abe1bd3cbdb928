import numpy as np
import pytest

from satpy_cloudtype.retrieval.likelihood.classifier import Classifier, Machine, log_odds
from satpy_cloudtype.retrieval.likelihood.model import CLOUD, apply_model
from satpy_cloudtype.retrieval.likelihood.model_file import load_model
from satpy_cloudtype.simulation.mosaic import INTERIOR
from satpy_cloudtype.simulation.simulator import simulate
from satpy_cloudtype.training.classifiers.assessment import add_examples, feature_weights
from tests.dust import dusty, example_of

TAUGHT = 4  # regions; the rest only judge


@pytest.fixture(scope="module")
def model():
    """The classifiers for all bands. Retraining the others too would only take longer."""
    shipped = load_model(CLOUD)
    first = {classifier.stratum: classifier for classifier in reversed(shipped.classifiers)}
    return shipped._replace(classifiers=tuple(first.values()))


@pytest.fixture(scope="module")
def regions():
    """Each as (case, strip, dust): under a high sun, with dust over the cloudless sea of its northern half."""
    found = []
    for case in (case.under_sun(40) for case in simulate(5, 24)):
        dust = (case.truth.cloudy == 0) & (case.surface.land_fraction == 0) & (np.indices(INTERIOR.shape)[0] >= 45)
        strip = case._replace(channels=dusty(case.channels, dust, case.world.geometry.cos_sun)).scene().whole_strip()
        found.append((case, strip, dust & INTERIOR & (strip.state.clear.snow == 0)))
    return sorted(found, key=lambda region: -region[2].sum())


@pytest.fixture(scope="module")
def mended(model, regions):
    taught = enumerate(regions[:TAUGHT])
    return add_examples(model, [example_of(model, x[1], x[2], False, "dust", str(place)) for place, x in taught])


def test_examples_mend_the_sea_in_other_scenes_and_harm_nothing_else(model, mended, regions):
    def gathered(function):
        return np.concatenate([function(*region) for region in regions[TAUGHT:]])

    before, after = (gathered(lambda _, strip, __, own=own: apply_model(own, strip)) for own in (model, mended.model))
    dust, cloudy = gathered(lambda _, __, dust: dust), gathered(lambda case, *_: case.truth.cloudy == 1)
    clear = gathered(lambda case, _, dust: (case.truth.cloudy == 0) & case.scored & ~dust)
    elsewhere = gathered(lambda _, strip, __: (strip.state.surface.land_fraction == 1) | (strip.state.clear.snow > 0.4))
    assert (before[dust] < 0.5).mean() < 0.2
    assert (after[dust] < 0.5).mean() > 0.8
    assert (after[cloudy] > 0.5).mean() > (before[cloudy] > 0.5).mean() - 0.01
    assert (after[clear] < 0.5).mean() > (before[clear] < 0.5).mean() - 0.01
    assert elsewhere.sum() > 10_000
    np.testing.assert_array_equal(after[elsewhere], before[elsewhere])


def test_the_report_says_so(mended):
    (group,) = mended.groups
    assert group.capture.before < 0.2 < 0.9 < group.capture.after
    assert group.separable
    assert list(mended.strata) == ["day/water"]
    assert mended.strata["day/water"].after == pytest.approx(mended.strata["day/water"].before, abs=0.02)


def test_earlier_examples_survive_and_the_same_place_is_replaced(mended, regions):
    case, strip, dust = regions[0]
    cloud = example_of(mended.model, strip, case.scored & (case.truth.optical_depth > 5), True, "cloud", "new")
    again = add_examples(mended.model, [cloud, example_of(mended.model, strip, dust, False, "haze", "0")])
    assert [(x.place, x.name) for x in again.model.examples] == [
        *((place, "dust") for place in "123"),
        ("new", "cloud"),
        ("0", "haze"),
    ]
    assert next(x for x in again.groups if not x.new).capture.after > 0.9


def test_ordinary_cloud_called_clear_is_not_separable(model, regions):
    thick = [
        (strip, case.scored & (case.truth.optical_depth > 3) & (case.surface.land_fraction == 0))
        for case, strip, _ in regions[:8]
    ]
    wrong = [example_of(model, *own, False, place=str(k)) for k, own in enumerate(thick) if own[1].any()]
    assert add_examples(model, wrong).groups[0].separable is False


def test_one_pixel_cannot_be_judged(model, regions):
    _, strip, dust = regions[0]
    pixel = dust & (dust.cumsum().reshape(dust.shape) == 1)
    assert add_examples(model, [example_of(model, strip, pixel, False)]).groups[0].separable is None


def test_the_weights_are_the_projections_of_the_normal(model):
    parts = [0], [3, -4], [1, 0.5], [[0.3, -0.2]], [5], [0], [1] * 7
    curved = Classifier(0, np.array([0, 2]), Machine(*(np.array(part, np.float32) for part in parts)))
    flat = curved._replace(machine=curved.machine._replace(strengths=np.zeros(1, np.float32)))
    origin = np.zeros((3, 1), np.float32), np.ones((1, 1), np.float32)
    assert feature_weights(model._replace(classifiers=[flat]), *origin) == pytest.approx([0.6, 0, 0.8])
    up, down = (log_odds(curved, step * np.eye(3, dtype=np.float32), np.arange(3)) for step in (0.01, -0.01))
    slopes = abs(up - down) / np.linalg.norm(up - down)
    assert feature_weights(model._replace(classifiers=[curved]), *origin) == pytest.approx(slopes, abs=0.002)
