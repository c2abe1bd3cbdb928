"""Scores against published and hand-worked tables."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from satpy_cloudtype.scoring.scores import Contingency

FINLEY = Contingency(("tornado", "none"), np.array([[28, 72], [23, 2680]]))


def test_finleys_tornado_forecasts():
    assert FINLEY.capture[0] == pytest.approx(28 / 51)
    assert FINLEY.false_alarm[0] == pytest.approx(72 / 100)
    assert FINLEY.undetected[0] == pytest.approx(23 / 51)
    assert [FINLEY.proportion_correct, FINLEY.peirce, FINLEY.heidke] == pytest.approx([0.966, 0.523, 0.355], abs=5e-4)


def test_fill_on_either_side_is_left_out():
    table = Contingency.of(np.array([0, 1, 1, 128, 0], np.uint8), np.array([0, 0, 1, 1, 128], np.uint8), "ab")
    assert table.counts.tolist() == [[1, 0], [1, 1]]


def test_a_class_that_never_occurs_has_no_score():
    table = Contingency(("a", "b"), np.array([[5, 0], [0, 0]]))
    content = json.loads(json.dumps(table.as_dict(), allow_nan=False))
    assert (content["capture"], content["heidke"], content["proportion_correct"]) == ([1.0, None], None, 1.0)
    assert "nan" not in table.report()


@given(arrays(int, (2, 2), elements=st.integers(1, 10**9)))
def test_heidke_is_the_appendixs_skill_score(counts):
    (oo, ox), (xo, xx) = counts.tolist()
    n = oo + ox + xo + xx
    chance = (oo + xo) / n * (oo + ox) + (ox + xx) / n * (xo + xx)
    table = Contingency(("a", "b"), counts)
    assert table.heidke == pytest.approx((oo + xx - chance) / (n - chance), abs=1e-6)
    assert table.peirce == pytest.approx(oo / (oo + xo) - ox / (ox + xx), abs=1e-6)
