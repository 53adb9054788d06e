"""The instructions on eight entries of a weighted row, against NumPy."""

import numpy as np
import pytest

from semiring_bfs.runtime import lanes
from semiring_bfs.runtime.intrinsics import moved, raw
from semiring_bfs.runtime.jit import kernel

each_float = pytest.mark.parametrize("dtype", [np.float32, np.float64])
each_integer = pytest.mark.parametrize("dtype", [np.int32, np.uint32, np.int64])
WEIGHTS = np.array([9, 0.1, 0, 1e-30, 2.5, 0.7, 1e30, 3, -0.0, 9, 9])
#: The lanes start at an odd place, and what lies before and after them must stay as it is.
LANES = slice(1, 9)


@kernel
def _offer(sums, plain, marks, weights, addend):
    lanes.add_eight(moved(raw(plain), 1), moved(raw(weights), 1), addend)
    lanes.offer_eight(
        moved(raw(sums), 1), moved(raw(marks), 1), moved(raw(weights), 1), addend, 7, -2
    )


@kernel
def _copy_and_fill(copied, filled, source):
    lanes.copy_eight(moved(raw(copied), 1), moved(raw(source), 1))
    lanes.fill_eight(moved(raw(filled), 1), 5)


@kernel
def _count(weights, addend, bound):
    return lanes.count_within(moved(raw(weights), 1), addend, bound)


@kernel
def _scalars(value, condition):
    return (
        lanes.bits_of(value),
        lanes.float_of(lanes.bits_of(value)),
        lanes.either(condition, 3, -4),
    )


@each_float
@pytest.mark.parametrize("marked", [np.int32, np.int64])
@pytest.mark.parametrize("addend", [0.0, 0.3, 1e16])
def test_sums_are_in_float64_and_flat_ones_are_marked(dtype, marked, addend):
    (sums, plain), marks, weights = (
        np.ones((2, 11), np.int64),
        np.ones(11, marked),
        WEIGHTS.astype(dtype),
    )
    _offer(sums, plain, marks, weights, addend)
    totals = addend + weights[LANES].astype(float)
    assert sums.tolist() == plain.tolist() == [1, *totals.view(np.int64), 1, 1]
    assert marks.tolist() == [1, *np.where(totals == addend, -2, 7), 1, 1]


@each_integer
def test_copying_and_filling(dtype):
    copied, filled = np.zeros((2, 11), dtype)
    _copy_and_fill(copied, filled, np.arange(11, dtype=dtype))
    assert (copied.tolist(), filled.tolist()) == ([*range(9), 0, 0], [0, *[5] * 8, 0, 0])


@each_float
def test_counting_stops_at_the_first_sum_beyond_the_bound(dtype):
    for bound, count in (0.5, 0), (2.0, 3), (3.5, 5), (np.inf, 8):
        assert _count(WEIGHTS.astype(dtype), 1.0, bound) == count


def test_bits_and_choices():
    assert _scalars(0.1, True) == (np.float64(0.1).view(np.int64), 0.1, 3)
    assert _scalars(np.inf, False) == (0x7FF << 52, np.inf, -4)
