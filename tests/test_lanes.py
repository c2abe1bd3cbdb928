"""The machine code of each operation against numpy, and against the operation's own Python body."""

import math

import numpy as np

from satpy_cloudtype.jit import inline, lanes
from satpy_cloudtype.jit.lanes import load, store

ROWS = np.random.default_rng(0).normal(0, 9, (8, 8)).astype(np.float32)


def every_operation(rows, out, square):
    a, b = load(rows, 0), load(rows, 1)
    store(out, 0, (2 - a) * b / 3.0 + -abs(b))
    store(out, 1, lanes.if_above(a, b, 1.0, load(rows, 2)))
    store(out, 2, lanes.at_most(lanes.at_least(a, -2.0), b))
    store(out, 3, lanes.multiply_add(a, 0.5, b))
    store(out, 4, lanes.exp(5.0 * a))
    store(out, 5, lanes.each(lanes.total(a)) + lanes.lane(b, 3) * lanes.largest(a))
    lanes.store_from(out, 51, lanes.sqrt(abs(lanes.load_from(rows, 19))))
    lanes.transpose(rows, square)


def test_kernels_and_python_agree():
    rows = ROWS.copy()
    rows[1, 5] = np.nan
    compiled, plain = np.zeros((2, 2, 8, 8), np.float32)
    inline(every_operation)(rows, *compiled)
    every_operation(rows, *plain)
    np.testing.assert_allclose(compiled, plain, rtol=1e-5)
    np.testing.assert_array_equal(compiled[1], rows.T)


@inline
def exponentials(values):
    for n in range(values.size // 8):
        store(values, n, math.exp(load(values, n)))


def test_the_exponential_is_exact_to_six_digits_and_keeps_nan():
    x = np.append(np.linspace(-30, 30, 3999), np.nan).astype(np.float32)
    exponentials(found := x.copy())
    np.testing.assert_allclose(found, np.exp(x.astype(float)), rtol=1e-6)


def test_a_table_is_filled_up_and_aligned():
    table = lanes.as_lanes([[1, 2, 3]])
    assert table.tolist() == [[1, 2, 3, 3, 3, 3, 3, 3]]
    assert table.ctypes.data % 64 == 0
