"""Every vector intrinsic against a scalar version of itself, on the processor that runs the tests.

LLVM lowers a vector operation differently for each target, and has done so wrongly. `make test-arm`
runs this file with NEON and with SVE; the last test runs it for older x86 processors.
"""

import inspect
import operator
import platform
import sys

import numpy as np
import pytest
from numba import njit
from numba.core.codegen import get_host_cpu_features

from semiring_bfs.runtime import simd
from semiring_bfs.runtime.intrinsics import moved, raw
from semiring_bfs.runtime.jit import kernel
from semiring_bfs.runtime.jit.target import has_feature
from semiring_bfs.runtime.simd import filled, line_at, nonzero, put_line, total, where
from tests.helpers import run

each_type = pytest.mark.parametrize("dtype", [np.int32, np.uint32, np.int64])
each_line = pytest.mark.parametrize("dtype", [np.int64, np.float64])
#: The items start at an odd place, and what lies before and after them must stay as it is.
AT, ROOM = 3, 80


def masks():
    """Pairs of a mask and its 64 flags: none, all, each single one, and any density between."""
    random = np.random.default_rng(0)
    flags = [*np.eye(64, dtype=bool), *(random.random((200, 64)) < np.linspace(0, 1, 200)[:, None])]
    return [(int(np.packbits(f, bitorder="little").view(np.int64)[0]), f) for f in flags]


def items(dtype, seed, size=ROOM):
    if dtype is np.float64:
        return np.random.default_rng(seed).integers(1, 2**20, size) / 8  # Their sums are exact.
    limits = np.iinfo(dtype)
    return np.random.default_rng(seed).integers(limits.min, limits.max, size, dtype)


def flags_of(mask, count=64):
    return [bool(mask >> k & 1) for k in range(count)]


@kernel
def _add_where(array, mask, value):
    simd.add_where(moved(raw(array), AT), mask, value)


@each_type
def test_add_where(dtype):
    for seed, (mask, flags) in enumerate(masks()):
        array = items(dtype, seed)
        expected = array.copy()
        expected[AT + np.flatnonzero(flags)] += 77
        _add_where(array, mask, 77)
        assert array.tolist() == expected.tolist()


def _copy_members(target, vertices, bitmap, mask):
    into, out_of = moved(raw(target), AT), moved(raw(vertices), AT)
    return simd.copy_members(into, out_of, raw(bitmap), mask, 5)


@each_type
@pytest.mark.parametrize("into", [np.int32, np.int64])
@pytest.mark.parametrize("gathers", [False, True])
def test_copy_members(dtype, into, gathers, monkeypatch):
    """LLVM can lower either form for any processor, so both are tested everywhere."""
    monkeypatch.setattr(simd, "has_avx512", lambda: gathers)
    copy_members = njit(_copy_members)
    for seed, (mask, flags) in enumerate(masks()):
        bitmap, vertices = items(np.int64, seed, 16), items(dtype, seed) & 1023
        target = items(into, seed + 1)
        expected, hits = target.tolist(), [False] * 64
        for k in np.flatnonzero(flags):
            v = int(vertices[AT + k])
            hits[k] = bool(int(bitmap[v // 64]) >> v % 64 & 1)
            expected[AT + k] = v + 5 if hits[k] else -1
        vertices[AT + np.flatnonzero(~flags)] = np.iinfo(dtype).max  # These must not be looked up.
        assert flags_of(copy_members(target, vertices, bitmap, mask)) == hits
        assert target.tolist() == expected


@kernel
def _matching(array, bits, value):
    return simd.matching(moved(raw(array), AT), bits, value)


@each_type
def test_matching(dtype):
    for seed in range(100):
        array, bits = items(dtype, seed), [1, 3, 6, -1][seed % 4]
        value = int(array[AT + seed % 64]) & bits
        expected = [item & bits == value for item in array[AT : AT + 64].tolist()]
        assert flags_of(_matching(array, bits, value)) == expected


@kernel
def _at_least(array, place):
    return simd.at_least(moved(raw(array), AT), array[place])


@each_type
def test_at_least(dtype):
    for place in range(ROOM):
        array = items(dtype, place)
        unsigned = array.view(f"u{array.itemsize}").tolist()
        expected = [item >= unsigned[place] for item in unsigned[AT : AT + 64]]
        assert flags_of(_at_least(array, place)) == expected


@kernel
def _copy_row(target, source, shape):
    simd.copy_row(moved(raw(target), AT), moved(raw(source), AT), shape)


@pytest.mark.parametrize("width", [2, 3, 4, 6, 8, 12, 16, 24])
def test_copy_row(width):
    target, source = items(np.uint32, 0), items(np.uint32, 1)
    expected = [*target[:AT], *source[AT : AT + width], *target[AT + width :]]
    _copy_row(target, source, (0,) * width)
    assert target.tolist() == expected


@kernel
def _pack_where(target, at, source, mask):
    simd.pack_where(moved(raw(target), at), moved(raw(source), AT), mask)


@each_type
@pytest.mark.parametrize("in_place", [False, True])
def test_pack_where(dtype, in_place):
    for seed, (mask, flags) in enumerate(masks()):
        source, at = items(dtype, seed), seed % (AT + 1)
        target = source if in_place else items(dtype, seed + 1)
        before, packed = target.tolist(), source[AT + np.flatnonzero(flags)].tolist()
        _pack_where(target, at, source, mask)
        assert target[: at + len(packed)].tolist() == before[:at] + packed
        assert target[at + 64 :].tolist() == before[at + 64 :]


@kernel
def _lesser_where(target, source, mask):
    simd.lesser_where(moved(raw(target), AT), raw(source), mask)


@each_type
def test_lesser_where(dtype):
    unsigned = f"u{np.dtype(dtype).itemsize}"
    for seed, (mask, flags) in enumerate(masks()):
        target, source = items(dtype, seed), items(dtype, seed + 1, flags.sum())
        expected = target.view(unsigned).copy()
        np.minimum.at(expected, AT + np.flatnonzero(flags), source.view(unsigned))
        _lesser_where(target, source, mask)
        assert target.view(unsigned).tolist() == expected.tolist()


@kernel
def _copy_line(target, source):
    put_line(raw(target), 1, line_at(raw(source), 2))


@each_line
def test_line_at_and_put_line(dtype):
    target, source = items(dtype, 0), items(dtype, 1)
    expected = [*target[:8], *source[16:24], *target[16:]]
    _copy_line(target, source)
    assert target.tolist() == expected


@kernel
def _filled(array):
    put_line(raw(array), 0, filled(array[8]))


@each_line
def test_filled(dtype):
    _filled(array := items(dtype, 0))
    assert array[:8].tolist() == [array[8]] * 8


@kernel
def _nonzero(array):
    return nonzero(line_at(raw(array), 0))


@each_line
def test_nonzero(dtype):
    for lanes in range(256):
        array = np.where(flags_of(lanes, 8), 2 ** (lanes % 63), 0).astype(dtype)
        assert _nonzero(array) == lanes


@kernel
def _where(array, lanes):
    put_line(raw(array), 0, where(lanes, line_at(raw(array), 1), line_at(raw(array), 2)))


@each_line
def test_where(dtype):
    for lanes in range(256):
        _where(array := items(dtype, lanes), lanes)
        assert array[:8].tolist() == [array[k + (8 if lanes >> k & 1 else 16)] for k in range(8)]


@kernel
def _total(array):
    return total(line_at(raw(array), 0))


def test_total():
    for seed in range(50):
        words, floats = items(np.int64, seed, 8), items(np.float64, seed, 8)
        assert _total(words) == sum((word % 2**64).bit_count() for word in words.tolist())
        assert _total(floats) == sum(floats.tolist())


@kernel
def _bitwise(array):
    one, other = line_at(raw(array), 3), line_at(raw(array), 4)
    put_line(raw(array), 0, one | other)
    put_line(raw(array), 1, one & other)
    put_line(raw(array), 2, one ^ other)


@kernel
def _arithmetic(array):
    one, other = line_at(raw(array), 3), line_at(raw(array), 4)
    put_line(raw(array), 0, one + other)
    put_line(raw(array), 1, one * other)
    put_line(raw(array), 2, one / other)


@pytest.mark.parametrize(
    ("compute", "dtype", "names"),
    [(_bitwise, np.int64, "or_ and_ xor"), (_arithmetic, np.float64, "add mul truediv")],
)
def test_operators(compute, dtype, names):
    compute(array := items(dtype, 0, 40))
    *results, one, other = array.reshape(5, 8).tolist()
    assert results == [[*map(getattr(operator, name), one, other)] for name in names.split()]


def test_fill_words():
    expected = items(np.uint32, 0)
    expected[AT : AT + 16] = 77
    kernel(lambda array: simd.fill_words(moved(raw(array), AT), 77))(array := items(np.uint32, 0))
    assert array.tolist() == expected.tolist()


@kernel
def _copy_words(target, source):
    simd.copy_words(moved(raw(target), AT), moved(raw(source), AT))


@each_type
def test_copy_words(dtype):
    expected, source = items(np.uint32, 0), items(dtype, 1)
    expected[AT : AT + 16] = source[AT : AT + 16].astype(np.uint32)
    _copy_words(target := items(np.uint32, 0), source)
    assert target.tolist() == expected.tolist()


@kernel
def _weighted_sums(array, weights):
    one, other = simd.words_at(moved(raw(array), AT)), simd.words_at(moved(raw(array), 30))
    by = simd.words_at(raw(weights))
    return (
        simd.sum_of_words(simd.lesser_words(one, other) * by),
        simd.sum_of_words(simd.compare_words(one, other) * by),
        simd.sum_of_words(((one >> 5) + other + 0xF0000001 ^ 77) * by),
    )


def test_words_at_lesser_words_compare_words_and_sum_of_words():
    for seed in range(100):
        array, weights = items(np.uint32, seed), items(np.uint32, seed + 1, 16)
        array[30 + seed % 16] = array[AT + seed % 16]
        pairs = [*zip(array[AT:].tolist(), array[30:46].tolist(), strict=False)]
        scalars = min, lambda a, b: (a > b) - (a < b), lambda a, b: (a >> 5) + b + 0xF0000001 ^ 77
        assert [*_weighted_sums(array, weights)] == [
            sum(f(*pair) * by for pair, by in zip(pairs, weights.tolist(), strict=True)) % 2**32
            for f in scalars
        ]


def test_has_fast_masks():
    assert kernel(lambda: simd.has_fast_masks())() == simd.has_avx512()


def test_has_lane_shifts():
    is_arm = platform.machine().lower() in ("aarch64", "arm64")
    assert kernel(lambda: simd.has_lane_shifts())() == (is_arm or has_feature("avx2"))


def test_no_intrinsic_is_left_out():
    tested = " ".join(name for name in globals() if name.startswith("test_"))
    found = inspect.getmembers(simd, lambda member: getattr(member, "role", "") == "intrinsic")
    assert len(found) > 10
    assert [name for name, _ in found if name not in tested] == []


@pytest.mark.parametrize(("processor", "features"), [("x86-64", ""), ("haswell", "+avx2,+bmi2")])
def test_on_older_x86_processors(processor, features):
    if platform.machine().lower() not in ("x86_64", "amd64"):
        pytest.skip("needs an x86 processor")
    if any(feature not in get_host_cpu_features() for feature in features.split(",")):
        pytest.skip(f"needs at least a {processor}")
    target = {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": features}
    command = "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__, "-k", "not older_x86"
    done = run(sys.executable, *command, env=target)
    assert done.returncode == 0, done.stdout
