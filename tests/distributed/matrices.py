"""The cases of `cases.py` that run random matrix programs locally, and in both forms on the grid.

PROGRAMS=200 runs that many programs on each grid.
"""

import os
import random
from contextlib import nullcontext
from functools import partial

import graphblas as gb
import numpy as np

from semiring_bfs.distributed import DistMatrix, DistVector
from semiring_bfs.distributed.algebra import mxm, tiled_matrix
from semiring_bfs.distributed.drop_in import patches, registry
from semiring_bfs.model.face import inside
from tests.distributed.programs import BINARY, SEMIRINGS, TYPES, like
from tests.distributed.searching import patched

#: The shape of each matrix and vector, in the two sizes of a program.
SHAPES = {"A": "nn", "B": "nn", "C": "nm", "D": "nm", "E": "mn", "F": "mm"}
SHAPES |= {"u": "n", "v": "n", "w": "m"}
REDUCERS = ["monoid.plus", "monoid.max", "agg.count", "agg.peak_to_peak", "agg.exists"]
# Every value stays a small whole number, so that no order of summing changes a result.
TAME = "{0}({0}.apply('>=', 0).new().V, replace=True) << {0}.select('<=', like({0}, 50))"


def operand(rng, shape, transposes=True):
    names = [name for name, its in SHAPES.items() if its == shape]
    flipped = [f"{name}.T" for name, its in SHAPES.items() if len(its) == 2 and its[::-1] == shape]
    return rng.choice(names + flipped * transposes)


def indices(rng, sizes, of, count):
    """A key that picks `count` of the indices below `of`; both are names of sizes."""
    size, wanted = sizes[of], sizes[count]
    keys = [str(rng.sample(range(size), wanted))] if wanted <= size else []
    keys += [f"{size - wanted}:", f"{wanted - 1}::-1"] if wanted <= size else []
    keys += [f"1:{2 * wanted}:2"] if 2 * wanted <= size else []
    return rng.choice(keys) if keys else str(rng.choices(range(size), k=wanted))


def expression(rng, shape, sizes):
    x, y = (operand(rng, shape) for _ in range(2))
    ring, op = f"semiring.{rng.choice(SEMIRINGS)}", f"binary.{rng.choice(BINARY)}"
    k, other = rng.choice("nm"), rng.choice("nm")
    pick, at = partial(indices, rng, sizes), rng.randrange(sizes[k])
    if len(shape) == 1:
        A = operand(rng, shape + k)
        return rng.choice(
            [
                f"{ring}({A} @ {operand(rng, k)})",
                f"{ring}({operand(rng, k)} @ {operand(rng, k + shape)})",
                f"{A}.reduce_rowwise({rng.choice(REDUCERS)})",
                f"{operand(rng, k + shape)}.reduce_columnwise({rng.choice(REDUCERS)})",
                f"{A}[:, {at}]",
                f"{operand(rng, k + other)}[{at}, {pick(other, shape)}]",
                f"{operand(rng, k)}[{pick(k, shape)}]",
                f"{operand(rng, shape * 2)}.diag()",
                f"{op}({x} | {y})",
            ]
        )
    rows, columns = (operand(rng, size) for size in shape)
    return rng.choice(
        [
            *[f"{ring}({operand(rng, shape[0] + k)} @ {operand(rng, k + shape[1])})"] * 6,
            f"{op}({x} | {y})",
            f"{op}({x} & {y})",
            f"{op}({x} | {y}, left_default=1, right_default=2)",
            f"binary.ss.firstj({x} & {y})",
            f"{x}.apply({op}, left=2)",
            f"{x}.apply(indexunary.colindex, 1)",
            f"{x}.select('tril', {rng.randrange(-2, 3)})",
            f"{x}.select(select.valuege, like({x}, 2))",
            f"{operand(rng, k + other)}[{pick(k, shape[0])}, {pick(other, shape[1])}]",
            f"{rows}.outer({columns}, {op})",
            f"{op}({rows} & {x})",
            f"{op}({x} | {columns})",
            f"{rows}.diag()" if shape[0] == shape[1] else x,
            x,
        ]
    )


def how(rng, shape):
    """Under an accumulator SuiteSparse 9.4 may crash on a mask, but not on a complemented one."""
    mask = f"{operand(rng, shape, False)}.{rng.choice('SV')}"
    accum, replace = f"binary.{rng.choice(BINARY)}", ", replace=True" * (rng.random() < 0.5)
    return rng.choice(
        ["", mask + replace, f"~{mask}{replace}", accum, f"{accum}, ~{mask}{replace}"]
    )


def statement(rng, sizes):
    name = rng.choice([*SHAPES])
    shape = SHAPES[name]
    part = "".join(rng.choice([size, "m"]) for size in shape)
    pairs = [*zip(shape, part, strict=True)]
    region = ", ".join(indices(rng, sizes, *pair) for pair in pairs)
    last = ", ".join(f"{sizes[whole] - sizes[some]}:" for whole, some in pairs)
    at = [rng.randrange(sizes[size]) for size in shape]
    entry, value = ", ".join(map(str, at)), rng.choice([operand(rng, part), "2"])
    lines = [
        *[f"{name}({how(rng, shape)}) << {expression(rng, shape, sizes)}"] * 10,
        f"{name}({how(rng, shape)}) << 3",
        f"{name}({how(rng, shape)})[{region}] << {value}",
        # SuiteSparse 9.4 may crash on a submask with unsorted indices; the next case has those.
        f"{name}[{last}]({how(rng, part)}) << {value}",
        f"{name}[{entry}] = 1",
        f"del {name}[{entry}]",
        f"seen = {name}.nvals, {name}[{entry}].new().value, {name}.isequal({operand(rng, shape)})",
    ]
    if len(shape) == 2:
        column = rng.choice([operand(rng, shape[0]), 1])
        lines += [
            f"{name}[{at[0]}, :]({how(rng, shape[1])}) << {operand(rng, shape[1])}",
            f"{name}({how(rng, shape[0])})[:, {at[1]}] << {column}",
            f"seen = {name}.reduce_scalar({rng.choice(REDUCERS)}).new().value",
        ]
    return name, rng.choice(lines)


def namespaces(grid, seed, sizes):
    """The same operands on this rank, as python-graphblas's on the grid, and as our own classes."""
    rng, choice = np.random.default_rng(seed), random.Random(seed).choice
    local, theirs, ours = spaces = [{"like": like, "seen": None} for _ in range(3)]
    for names in spaces:
        exec("from graphblas import agg, binary, indexunary, monoid, select, semiring", names)
    for name, letters in SHAPES.items():
        shape, mine = [sizes[size] for size in letters], slice(grid.rank, None, grid.size)
        at = np.nonzero(rng.random(shape) < choice([0, 0.02, 0.1, 0.3, 0.9]))
        values = rng.integers(0, 4, len(at[0])).astype(choice(TYPES))
        values = values[:1].repeat(len(values)) if choice([0, 0, 1]) else values
        kind, face = (gb.Matrix, DistMatrix) if len(shape) == 2 else (gb.Vector, DistVector)
        named = dict(zip(["nrows", "ncols"] if len(shape) == 2 else ["size"], shape, strict=True))
        local[name] = kind.from_coo(*at, values, **named)
        with registry.new_objects_on(inside(grid)):
            theirs[name] = kind.from_coo(*at, values, **named)
        ours[name] = face.from_coo(grid, *(axis[mine] for axis in at), values[mine], **named)
    return spaces


def as_lists(x):
    return x.dtype, [array.tolist() for array in x.to_coo()]


def run_program(grid, seed):
    rng = random.Random(seed)
    sizes = dict(zip("nm", rng.choice([(2, 1), (7, 3), (40, 9), (150, 60)]), strict=True))
    local, theirs, ours = namespaces(grid, seed, sizes)
    for _ in range(14):
        name, line = statement(rng, sizes)
        for x in (local[name] for name in SHAPES if len(SHAPES[name]) == 2):
            # SuiteSparse 9.4 gets some positions wrong on a hypersparse matrix.
            x.ss.config["sparsity_control"] = "sparse"
        for program in line, TAME.format(name):
            try:
                exec(program, local)
            except (KeyError, TypeError):  # The operator does not take these types.
                break
            for names, context in (
                (theirs, registry.new_objects_on(inside(grid))),
                (ours, nullcontext()),
            ):
                with context:
                    exec(program, names)
                found = names["seen"], as_lists(names[name])
                assert found == (local["seen"], as_lists(local[name])), (
                    seed,
                    names is ours,
                    program,
                )
    assert all(registry.is_on_grid(theirs[name]) for name in SHAPES)


def random_matrix_programs_match_graphblas(grid, folder):
    patches.for_operands()
    first = 1000 * grid.size + 100 * grid.shape[0]
    for seed in range(first, first + int(os.environ.get("PROGRAMS", max(16 // grid.size, 2)))):
        # Every other program meets the methods for large operands: batches, and balanced maps.
        large = [(mxm, "SMALL", 0), (mxm, "MOST_PRODUCTS", 400)]
        with patched(*[*large, (tiled_matrix, "BALANCED_FROM", 10)] * (seed % 2)):
            run_program(grid, seed)


def a_masked_assignment_to_unsorted_indices_is_numpys(grid, folder):
    random = np.random.default_rng(0)
    for keys in [slice(None, None, -1)] * 2, [random.permutation(60) for _ in range(2)]:
        old, mask, new = dense = random.integers(0, 3, (3, 60, 60)) * (
            random.random((3, 60, 60)) < 0.5
        )
        C, M, A = (
            DistMatrix.from_coo(grid, *x.nonzero(), x[x != 0], nrows=60, ncols=60) for x in dense
        )
        C[keys[0], keys[1]](M.S) << A.T
        region = np.ix_(*(np.arange(60)[key] for key in keys))
        old[region] = np.where(mask, new.T, old[region])
        assert np.array_equal(C.to_dense(0), old)


CASES = [random_matrix_programs_match_graphblas, a_masked_assignment_to_unsorted_indices_is_numpys]
