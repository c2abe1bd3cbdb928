"""Fit the classifiers: a support-vector machine on the clear-cut cases, then a calibration on all of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.cluster import KMeans
from sklearn.svm import LinearSVC
from threadpoolctl import threadpool_limits

from satpy_cloudtype.retrieval.likelihood.classifier import KNOTS, PIECES, Classifier, Machine
from satpy_cloudtype.retrieval.likelihood.features import CLOUD_TOP_EVIDENCE, EVIDENCE, FEATURES
from satpy_cloudtype.retrieval.likelihood.model import CLOUD, FOG, Cases, Example, Model, packed, unpacked
from satpy_cloudtype.retrieval.likelihood.strata import HIDDEN, STRATA
from satpy_cloudtype.training.classifiers.cases import FEATURES_OF

PENALTY = 3.0  # the machine's C
EVIDENCE_STRETCH, CONDITION_STRETCH = 0.85, 0.55
SLOPE_RANGE, STIFFNESS = (0.5, 12.0), 0.2  # of the calibration, in log-odds for each unit of decision value
CENTRES = 48
HARD_SHARE = 1 / 3  # of the cases, nearest to the wrong side of a plain plane: the centres go among these
EXAMPLE_CENTRES = 16  # more, among the user's pixels
# A user's pixels weigh as so many simulated cases: one pixel, one example, and all of a stratum's together.
MOST_PIXEL_WEIGHT, MOST_EXAMPLE_WEIGHT, MOST_TOTAL_WEIGHT = 20.0, 200.0, 1500.0
CONDITION_SCATTER, FEWEST_SCATTERED = 0.2, 200
LEAST_SHARE = 0.1  # that a stratum must have of a pixel, to learn from it

# The channels of each classifier beside 11.2 and 12.4 µm, in the order of preference.
_INFRARED_SETS = ["t39 t73 t86 t104", "t39 t86", "t39", "t86", ""]
_SUNLIT_SETS = ["r064 r16 t39 t73 t86 t104", "r064 r16 t39 t86", "r16 t39 t73 t86 t104", "r064 r16", "r064"]
_FOG_INFRARED = "t39 t73 t86 t96 t104 t133"  # 6.2 and 6.9 µm see nothing so low
_DARK_FOG_SETS = [_FOG_INFRARED, *_INFRARED_SETS[:3]]
_SUNLIT_FOG_SETS = [f"r064 r16 {_FOG_INFRARED}", *_SUNLIT_SETS[:3], "r064 t39", "t39 t86", "t39"]
BAND_SETS = {
    CLOUD: {
        "day": [*_SUNLIT_SETS, "t39 t86", "r16", "t39", "t86", ""],
        "twilight": _INFRARED_SETS,
        "night": _INFRARED_SETS,
        "hidden": ["r064 r16 t39", "r064 r16", "r16", ""],
    },
    FOG: {"day": _SUNLIT_FOG_SETS, "twilight": _DARK_FOG_SETS, "night": _DARK_FOG_SETS, "hidden": _SUNLIT_FOG_SETS},
}
WITHOUT_GROUND = {*CLOUD_TOP_EVIDENCE, "snow_index", "colder", "temperature", "sun", "lapse"}


class TrainingSamples(NamedTuple):
    """What one classifier learns from."""

    features: np.ndarray  # [sample, feature]
    positive: np.ndarray
    clear_cut: np.ndarray
    weight: np.ndarray

    def where(self, chosen: np.ndarray) -> "TrainingSamples":
        """Return some of them."""
        return TrainingSamples(*(field[chosen] for field in self))


def train(product: str, cases: Cases) -> Model:
    """Train every classifier of a product on simulated cases that have its FEATURES_OF."""
    features, classifiers = FEATURES_OF[product], []
    for stratum in np.unique(cases.stratum).tolist():
        allowed = np.array([stratum != HIDDEN or name in WITHOUT_GROUND for name in features])
        for bands in BAND_SETS[product][STRATA[stratum].split("/")[0]]:
            usable = {"t124", *bands.split()}
            rows = np.flatnonzero(allowed & [usable.issuperset(FEATURES[name].channels) for name in features])
            classifiers.append(_fit(features, cases, (), stratum, rows.astype(np.int64)))
    return Model(product, features, tuple(classifiers), cases)


def retrain(model: Model, examples: Sequence[Example]) -> Model:
    """Replace a model's examples. Classifiers that neither the old nor the new ones reach stay exactly as they are."""

    def renewed(classifier: Classifier) -> Classifier:
        stratum, rows, _ = classifier
        if _user_samples([*model.examples, *examples], stratum, rows).weight.size:
            return _fit(model.features, model.cases, examples, stratum, rows)
        return classifier

    return model._replace(classifiers=tuple(map(renewed, model.classifiers)), examples=tuple(examples))


def _fit(names: Sequence[str], cases: Cases, examples: Sequence[Example], stratum: int, rows: np.ndarray) -> Classifier:
    evidence = np.array([names[row] in EVIDENCE for row in rows])
    stretch = np.where(evidence, EVIDENCE_STRETCH, CONDITION_STRETCH)
    simulated, own = _simulated_samples(cases, stratum, rows), _user_samples(examples, stratum, rows)
    if _is_one_class(TrainingSamples(*map(np.concatenate, zip(simulated, own, strict=True)))):
        return Classifier(stratum, rows, _constant(simulated.positive, stretch))
    # On arrays this small, threads cost more than they gain, and would make the sums depend on the machine.
    with threadpool_limits(1):
        centres = _centres(_hard_cases(simulated.where(simulated.clear_cut)), stretch, CENTRES)
        if own.weight.size:
            own = _under_other_conditions(own, evidence)
            centres = np.vstack([centres, _centres(own, stretch, EXAMPLE_CENTRES)])
        samples = TrainingSamples(*map(np.concatenate, zip(simulated, own, strict=True)))
        return Classifier(stratum, rows, fit_machine(samples, centres, stretch))


def fit_machine(samples: TrainingSamples, centres: np.ndarray, stretch: np.ndarray) -> Machine:
    """Fit the widest margin between the clear-cut samples, then calibrate the decision value on all of them.

    The kernel is evaluated at a few centres only, which makes the machine linear in a known basis.
    """
    x, c = samples.features * stretch, centres * stretch
    distances = (x**2).sum(axis=1)[:, None] + (c**2).sum(axis=1) - 2 * x @ c.T
    samples = samples._replace(features=np.hstack([samples.features, 1 / (1 + distances) ** 2]))
    plane = _plane(samples.where(samples.clear_cut))
    calibration = _calibration(plane.decision_function(samples.features), samples.positive, samples.weight)
    weights, strengths = np.split(plane.coef_[0], [stretch.size])
    parts = plane.intercept_, weights, stretch, centres, strengths, calibration[:1], calibration[1:]
    return Machine(*(np.ascontiguousarray(part, np.float32) for part in parts))


def _calibration(decision: np.ndarray, positive: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Return the likeliest shift and slopes. One slope would not do: vague cases crowd one side of the margin."""
    terms = np.column_stack([np.ones(decision.size), np.clip(decision[:, None], KNOTS[:-1], KNOTS[1:])])
    bends = np.diff(np.eye(1 + PIECES)[1:], axis=0)

    def cost(values: np.ndarray) -> tuple[float, np.ndarray]:
        odds, bent = terms @ values, bends @ values
        misfit = weight @ (np.logaddexp(0, odds) - positive * odds)
        slope = (weight * (expit(odds) - positive)) @ terms
        return misfit + STIFFNESS * bent @ bent, slope + 2 * STIFFNESS * bent @ bends

    return minimize(cost, np.full(1 + PIECES, 2.0), jac=True, bounds=[(None, None), *[SLOPE_RANGE] * PIECES]).x


def _plane(samples: TrainingSamples) -> LinearSVC:
    return LinearSVC(C=PENALTY, dual=False, tol=1e-3).fit(samples.features, samples.positive, samples.weight)


def _is_one_class(samples: TrainingSamples) -> bool:
    return np.unique(samples.positive[samples.clear_cut]).size < 2


def _constant(positive: np.ndarray, stretch: np.ndarray) -> Machine:
    """With nothing to separate, the likelihood is the share of the cases, by Laplace's rule."""
    odds = np.log((positive.sum() + 1) / ((~positive).sum() + 1))
    parts = np.zeros(1), 0 * stretch, stretch, np.empty((0, stretch.size)), np.empty(0), [odds], np.zeros(PIECES)
    return Machine(*(np.array(part, np.float32) for part in parts))


def _hard_cases(samples: TrainingSamples) -> TrainingSamples:
    if _is_one_class(samples):
        return samples
    margin = _plane(samples).decision_function(samples.features) * np.where(samples.positive, 1, -1)
    return samples.where(np.argsort(margin)[: max(round(HARD_SHARE * margin.size), CENTRES)])


def _centres(samples: TrainingSamples, stretch: np.ndarray, count: int) -> np.ndarray:
    """They are rounded like the cases, so that they compress."""
    if samples.weight.size <= count:
        return samples.features
    clusters = KMeans(count, n_init=1, max_iter=10, random_state=0)
    clusters.fit(samples.features * stretch, sample_weight=samples.weight)
    return unpacked(packed(clusters.cluster_centers_ / stretch))


def _under_other_conditions(samples: TrainingSamples, evidence: np.ndarray) -> TrainingSamples:
    """Scatter the conditions. One scene has one sun and one air, and the machine would learn to know it by these."""
    copies = -(-FEWEST_SCATTERED // samples.weight.size)
    samples = samples.where(np.arange(samples.weight.size).repeat(copies))
    scatter = CONDITION_SCATTER * ~evidence * np.random.default_rng(0).standard_normal(samples.features.shape)
    return samples._replace(features=np.clip(samples.features + scatter, -1, 1), weight=samples.weight / copies)


def _simulated_samples(cases: Cases, stratum: int, rows: np.ndarray) -> TrainingSamples:
    own = np.flatnonzero((cases.stratum == stratum) & ~cases.held_out)
    features = unpacked(cases.features[rows][:, own]).T.astype(float)
    samples = TrainingSamples(features, cases.positive[own], cases.clear_cut[own], np.ones(own.size))
    return samples.where(np.isfinite(features).all(axis=1))


def _user_samples(examples: Sequence[Example], stratum: int, rows: np.ndarray) -> TrainingSamples:
    """A user is trusted to label only what is clear-cut."""
    if not examples:
        return TrainingSamples(np.empty((0, rows.size)), np.empty(0, bool), np.empty(0, bool), np.empty(0))
    sizes = np.array([example.shares.shape[1] for example in examples])
    features = unpacked(np.hstack([example.features for example in examples])[rows]).T.astype(float)
    share = unpacked(np.hstack([example.shares[stratum] for example in examples]))
    positive = np.repeat([example.positive for example in examples], sizes)
    weight = share * np.repeat(np.minimum(MOST_PIXEL_WEIGHT, MOST_EXAMPLE_WEIGHT / sizes), sizes)
    samples = TrainingSamples(features, positive, np.ones_like(positive), weight)
    samples = samples.where((share >= LEAST_SHARE) & np.isfinite(features).all(axis=1))
    return samples._replace(weight=samples.weight / max(samples.weight.sum() / MOST_TOTAL_WEIGHT, 1))
