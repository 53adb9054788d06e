"""The cases of `cases.py` that run the same random statements here and in python-graphblas.

PROGRAMS=200 runs that many programs on each grid.
"""

import os
import random
import re

import graphblas as gb
import numpy as np

from semiring_bfs.distributed import DistMatrix, DistVector

TYPES = [bool, np.int32, np.int64, np.uint8, np.float32, np.float64]
SEMIRINGS = ["plus_times", "min_plus", "max_first", "min_second", "plus_pair", "lor_land"]
SEMIRINGS += ["max_minus", "ss.min_secondi", "ss.max_firstj1", "ss.min_firsti", "ss.max_secondj"]
BINARY = ["plus", "min", "max", "first", "second", "minus", "lt", "lor"]
REDUCERS = ["monoid.plus", "monoid.max", "agg.count", "agg.min", "agg.exists", "agg.peak_to_peak"]
# Every vector stays a few small whole numbers, so that no order of summing changes a result.
TAME = "{w}({w}.apply('>=', 0).new().V, replace=True) << {w}.select('<=', like({w}, 50))"


def like(x, number):
    """A thunk of x's own type, as SuiteSparse 9.4 selects wrongly where it has to cast x."""
    return x.dtype.np_type.type(number)


def outside(mask):
    """Under an accumulator SuiteSparse 9.4 may crash on a mask, but not on a complemented one."""
    others = gb.Vector(bool, mask.parent.size)
    others(~mask) << True
    return others


def matrix(rng):
    A = rng.choice(["A", "B", "P"]) + rng.choice(["", ".T"])
    changes = [".apply(binary.plus, right=1)", ".select('>', True)", ".select('tril')"]
    changes += [".apply(indexunary.rowindex, 0)", ".apply(unary.one)"]
    return A + (f"{rng.choice(changes)}.new()" if rng.random() < 0.12 else "")


def expression(rng):
    x, y, z = (rng.choice("uvw") for _ in range(3))
    A, ring, op = matrix(rng), f"semiring.{rng.choice(SEMIRINGS)}", f"binary.{rng.choice(BINARY)}"
    k = rng.randrange(4)
    return rng.choice(
        [
            *[f"{ring}({x} @ {A})", f"{ring}({A} @ {x})"] * 3,
            f"{ring}({A} @ ({x} @ P))",
            f"({x} @ {A})",
            f"({A} @ {x})",
            f"{x}.vxm({A}, {ring})",
            f"{A}.mxv({x}, {ring})",
            f"{op}({x} | {y})",
            f"{op}({x} & {y})",
            f"monoid.max({x} | {y} | {z})",
            f"{op}({x} | {y}, left_default=1, right_default=2)",
            f"binary.ss.firsti({x} & {y})",
            f"{x}.apply({op}, right={k})",
            f"{x}.apply({op}, left={k})",
            f"unary.abs({x})",
            f"{x}.apply(indexunary.index, 0)",
            f"{x}.select(select.valuege, like({x}, {k}))",
            f"{x}.select('index<=', n // 2)",
            f"({x} * {y} + 1)",
            f"({x} == {k})",
            f"({x} @ (B * 2))",
            f"{A}.reduce_rowwise({rng.choice(REDUCERS)})",
            f"{A}.reduce_columnwise({rng.choice(REDUCERS)})",
            x,
        ]
    )


def statement(rng, n):
    """One that changes `w` alone, and may look at the others and at itself."""
    w, x, i, k = rng.choice("uvw"), rng.choice("uvw"), rng.randrange(-n, n), rng.randrange(3)
    mask = f"{rng.choice(['', '~'])}{rng.choice('uvw')}.{rng.choice('SV')}"
    accum = f"binary.{rng.choice(BINARY)}"
    how = rng.choice(["", mask, mask, accum, f"{accum}, {mask}"])
    how += ", replace=True" * (mask in how and rng.random() < 0.5)
    e = expression(rng)
    line = rng.choice(
        [
            *[f"{w}({how}) << {e}"] * 8,
            f"{w} << {e}",
            f"{w} = {e}.{'dup' if len(e) == 1 else 'new'}(mask={mask})",
            f"{w}[:] << {k}",
            f"{w}({how})[:] << {k}",
            f"{w}({how})[[{i}, 0]] = {k}",
            f"{w}[{i}] = {k}; {x}[0] << 1",
            f"{w}.clear(); {w}[{i}] << 1",
            f"del {w}[{i}]",
            f"{w}({accum})[{i}] << {k}",
            f"{w} += {x}",
            f"seen = ({x}[{i}] + 1).value, bool({x} @ {w} > 1), {x}[{i}].is_empty, {x}.shape",
            f"seen = {x}.get({i}), {i} in {w}, {w}.nvals, {w}[{i}].new().value",
            f"seen = {w}.inner({x}, semiring.{rng.choice(SEMIRINGS)}).new().value",
            f"seen = semiring.max_plus({w} @ {x}).value",
        ]
    )
    return line, TAME.format(w=w)


def both(grid, seed):
    """The same matrices and vectors in python-graphblas, and on the grid."""
    rng, choice = np.random.default_rng(seed), random.Random(seed).choice
    n = choice([1, 3, 40, 200, 700])
    theirs, ours = ({"n": n, "seen": None, "like": like, "outside": outside} for _ in range(2))
    for names in theirs, ours:
        exec(
            "from graphblas import agg, binary, indexunary, monoid, select, semiring, unary", names
        )
    for name in "ABP":
        cells = np.unique(rng.integers(0, n, choice([0, n // 8, 4 * n])) ** 2 // n * n)
        cells = np.unique(cells.repeat(4) + rng.integers(0, n, 4 * len(cells)))
        tails, heads = np.divmod(cells, n)
        values = rng.integers(0, 4, len(cells)).astype(choice(TYPES))
        theirs[name] = gb.Matrix.from_coo(
            tails, heads, True if name == "P" else values, nrows=n, ncols=n
        )
        # SuiteSparse 9.4 gets some positions wrong on a hypersparse matrix.
        theirs[name].ss.config["sparsity_control"] = "sparse"
        mine = slice(grid.rank, None, grid.size)
        given = None if name == "P" else values[mine]
        storage = choice(["csr", "dcsc"])
        ours[name] = DistMatrix.from_edges(
            grid, tails[mine], heads[mine], n, True, given, storage=storage
        )
    for name in "uvw":
        indices = rng.permutation(n)[: choice([0, 1, n // 20, n // 2, n])]
        values = rng.integers(0, 3, len(indices)).astype(choice(TYPES))
        theirs[name] = gb.Vector.from_coo(indices, values, size=n)
        ours[name] = DistVector.from_coo(grid, indices, values, size=n)
    return theirs, ours


def random_programs_match_graphblas(grid, folder):
    first = 1000 * grid.size + 100 * grid.shape[0]
    for seed in range(first, first + int(os.environ.get("PROGRAMS", 24 // grid.size))):
        rng, (theirs, ours) = random.Random(seed), both(grid, seed)
        for _ in range(12):
            line, tame = statement(rng, ours["n"])
            for program in line, tame:
                try:
                    exec(re.sub(r"(binary\.\w+, )(\w\.[SV])", r"\1~outside(\2).S", program), theirs)
                except (KeyError, TypeError):  # The operator does not take these types.
                    break
                exec(program, ours)
                assert ours["seen"] == theirs["seen"], (seed, program)
                for name in "uvw":
                    whole = ours[name].gather()
                    same = whole is None or whole.isequal(theirs[name], check_dtype=True)
                    assert same, (seed, program, whole.to_dict(), theirs[name].to_dict())


CASES = [random_programs_match_graphblas]
