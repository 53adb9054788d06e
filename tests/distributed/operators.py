"""The cases of `cases.py` that go through python-graphblas's operators, as objects and strings.

Each must give python-graphblas's answer, or be refused on every rank. There are thousands, so two
of the grids run them.
"""

import re
import warnings
from functools import partial

import graphblas as gb
import numpy as np
import pytest

from semiring_bfs.distributed import DistVector
from tests.distributed.searching import spread
from tests.helpers import random_graph

N, GRIDS = 200, ((1, 2), (2, 2))
COMPILED = re.compile("floordiv|absfirst|abssecond|rpow|isclose|binom|numpy")


def operators(module, kind, udfs=()):
    """Those that GraphBLAS has built in, and some that python-graphblas would compile."""
    found = {}
    for prefix, home in ("", module), ("ss.", getattr(module, "ss", None)):
        for name in sorted(set(dir(home)) - set(getattr(home, "_deprecated", ()))):
            if not COMPILED.search(name) and type(op := getattr(home, name)).__name__ == kind:
                found[prefix + name] = op
    found |= {name: module.from_string(name) for name in udfs}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # "firsti" is the old spelling of "ss.firsti".
        found |= {name: getattr(module, name) for name in getattr(module, "_deprecated", ())}
    return found


def pair(grid, seed, dtype, count=90):
    random = np.random.default_rng(seed)
    indices = random.permutation(N)[:count]
    values = (random.integers(0, 4, count) / (2 if dtype is float else 1)).astype(dtype)
    mine = slice(grid.rank, None, grid.size)
    return (
        gb.Vector.from_coo(indices, values, size=N),
        DistVector.from_coo(grid, indices[mine], values[mine], size=N),
    )


def agree(grid, name, theirs, ours, may_refuse=False):
    """Whether python-graphblas accepts the call; if so, we must agree with it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            expected = theirs()
        except Exception:
            with pytest.raises(Exception):  # noqa: B017, PT011
                ours()
            return False
        try:
            got = ours()
        except ValueError as refusal:
            assert may_refuse and "positional" in str(refusal), name  # noqa: PT017, PT018
            return True
    if not isinstance(got, DistVector):
        assert got == expected or got == pytest.approx(expected, nan_ok=True), (name, got, expected)
    elif (whole := got.gather()) is not None:
        (indices, values), (their_indices, their_values) = whole.to_coo(), expected.to_coo()
        assert (whole.dtype, indices.tolist()) == (expected.dtype, their_indices.tolist()), name
        assert name.removeprefix("ss.").startswith("any_") or np.allclose(
            values, their_values, equal_nan=True
        ), name
    return True


def every_reduction(grid, folder):
    if grid.shape not in GRIDS:
        return
    ops = [
        *operators(gb.monoid, "Monoid", ["numpy.maximum"]).items(),
        *operators(gb.agg, "Aggregator").items(),
        *operators(gb.binary, "BinaryOp").items(),
    ]
    accepted = set()
    for dtype, count in (int, 90), (float, 90), (bool, 90), (int, 2), (float, 0):
        x, X = pair(grid, 0, dtype, count)
        for name, op in ops:
            for given in () if name in ("any", "any_value") and count else (op, name):
                if agree(
                    grid,
                    name,
                    lambda x=x, op=given: x.reduce(op).new().value,
                    partial(X.reduce, given),
                ):
                    accepted.add(name)
    assert {"count", "mean", "sum_of_squares", "ss.argmax", "plus", "stds"} <= accepted
    narrow = [0, 99, 150, 199], np.array([100, 100, 1, 1], np.int8)  # The sum overflows.
    expected = gb.Vector.from_coo(*narrow).reduce(gb.agg.L1norm).new().value
    assert DistVector.from_coo(grid, *narrow, size=N).reduce(gb.agg.L1norm) == expected
    with pytest.raises(ValueError, match="cannot be applied"):
        X.reduce(gb.agg.Aggregator("count", monoid=gb.monoid.plus))


def every_binary_operator(grid, folder):
    if grid.shape not in GRIDS:
        return

    def accumulated(x, y, op):
        z = x.dup()
        z.assign(y, accum=op) if isinstance(z, DistVector) else z(accum=op) << y
        return z

    ops = operators(gb.binary, "BinaryOp", ["absfirst"]) | operators(gb.monoid, "Monoid")
    accepted = 0
    for dtype in int, float:
        (x, X), (y, Y) = pair(grid, 1, dtype), pair(grid, 2, dtype)
        for name, op in ops.items():
            for given in (op, name) if name != "any" else ():
                for theirs, ours in (
                    (lambda op, x=x, y=y: x.ewise_add(y, op).new(), partial(X.ewise_add, Y)),
                    (lambda op, x=x, y=y: x.ewise_mult(y, op).new(), partial(X.ewise_mult, Y)),
                    (partial(accumulated, x, y), partial(accumulated, X, Y)),
                ):
                    calls = partial(theirs, given), partial(ours, given)
                    accepted += agree(grid, name, *calls, may_refuse=True)
    assert accepted > 500


def every_semiring(grid, folder):
    if grid.shape not in GRIDS:
        return
    A = random_graph(N, 500, 3).astype(np.int64)
    D, M, (x, X) = spread(grid, A, True), gb.io.from_scipy_sparse(A), pair(grid, 4, int)
    accepted = 0
    for number, (name, op) in enumerate(operators(gb.semiring, "Semiring").items()):
        # Each grid takes one spelling of one product, and the other of the other.
        one, other = (op, name) if (number + grid.size) % 2 else (name, op)
        accepted += agree(grid, name, lambda s=one: x.vxm(M, s).new(), partial(X.vxm, D, one))
        accepted += agree(grid, name, lambda s=other: M.mxv(x, s).new(), partial(D.mxv, X, other))
    assert accepted > 450


def only_a_vector_or_a_number_is_assigned(grid, folder):
    x, X = pair(grid, 0, int)
    for y in np.ones(N // grid.size), x, np.ma.masked, None, "1":
        with pytest.raises(TypeError, match="DistVector or one number"):
            X.assign(y)
    with pytest.raises(ValueError, match="item 1 of indices is masked"):
        DistVector.from_coo(grid, np.ma.masked_equal([0, 1], 1), size=N)


CASES = [
    every_reduction,
    every_binary_operator,
    every_semiring,
    only_a_vector_or_a_number_is_assigned,
]
