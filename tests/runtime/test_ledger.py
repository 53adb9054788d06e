"""When NumPy gives way to the kernels. Work is announced here, so the clock decides nothing."""

import json
import sys

import pytest

from semiring_bfs.runtime.jit import ledger
from semiring_bfs.runtime.threads import in_parallel
from tests.helpers import python, run


@pytest.fixture
def account(monkeypatch):
    monkeypatch.setattr(ledger, "account", ledger.Account())
    monkeypatch.setattr(ledger, "LOAD_SECONDS", 100)
    monkeypatch.setattr(ledger, "COMPILE_SECONDS", 1000)
    return ledger.account


def cached():
    return "loaded" if ledger.cached_only.get() else "compiled"


def not_cached():
    if ledger.cached_only.get():
        raise ledger.NotCached
    return "compiled"


@pytest.mark.parametrize(
    ("lost", "seconds", "if_cached", "if_not"),
    [
        (0, 1, "numpy", "numpy"),
        (0, 101, "loaded", "numpy"),
        (60, 60, "loaded", "numpy"),
        (90, 950, "compiled", "compiled"),
    ],
)
@pytest.mark.parametrize("midway", [False, True])
def test_who_answers(account, lost, seconds, if_cached, if_not, midway):
    def with_numpy(expect):
        expect(seconds * midway)
        return "numpy"

    for with_kernels, expected in (cached, if_cached), (not_cached, if_not):
        account.seconds_lost, account.compiles = lost, False
        assert ledger.soonest(with_kernels, with_numpy, seconds * (not midway)) == expected
        assert account.compiles == (expected == "compiled")
        assert not ledger.cached_only.get()


def test_losses_add_up(account):
    answers = [ledger.if_worthwhile(not_cached, 300) for _ in range(4)]
    assert answers == [None, None, None, "compiled"]


def test_dear_kernels_are_compiled_later_but_loaded_as_soon(account, monkeypatch):
    now = [0]
    monkeypatch.setattr(ledger, "perf_counter", lambda: now[0])

    def with_numpy(_):
        now[0] += 1200
        return "numpy"

    assert ledger.soonest(cached, with_numpy, 101, price=4) == "loaded"
    assert [ledger.soonest(not_cached, with_numpy, 1200, price=4) for _ in range(3)] == [
        "numpy"
    ] * 3
    assert ledger.if_worthwhile(not_cached, 0) is None  # Nor does cheaper work start compiling.
    assert ledger.soonest(not_cached, with_numpy, 1200, price=4) == "compiled"


def test_the_time_of_nested_work_is_counted_once(account, monkeypatch):
    now = [0]
    monkeypatch.setattr(ledger, "perf_counter", lambda: now[0])

    def inner(_):
        now[0] += 7

    ledger.soonest(cached, lambda _: ledger.soonest(cached, inner))
    assert account.seconds_lost == 7


def test_once_a_kernel_is_loaded_the_others_load_at_once(account):
    account.has_loaded = True
    assert ledger.if_worthwhile(cached, 0) == "loaded"


def test_worker_threads_compile_nothing_either(account):
    assert ledger.if_worthwhile(lambda: in_parallel(lambda _: cached(), 8), 200) == ["loaded"] * 8


def test_the_kernels_take_over_if_numpy_lacks_memory(account):
    def with_numpy(_):
        raise MemoryError

    assert ledger.soonest(not_cached, with_numpy) == "compiled"


# The clock is stopped, and each announcement in NumPy adds `step` seconds.
PRELUDE = """
import sys, numpy as np, scipy.sparse as sp
from semiring_bfs import Graph, bfs, distances, shortest_path, validate
from semiring_bfs.runtime.jit import ledger
from itertools import count
ledger.perf_counter = count(0, {step}).__next__
path = sp.eye_array(100_000, k=1, format="csr")
def heavy(): return [m for m in ("llvmlite.binding", "numba", "graphblas") if m in sys.modules]
"""


def test_a_first_answer_imports_no_compiler(tmp_path):
    code = """
A = sp.random_array((20_000, 20_000), density=1e-3, random_state=0)
for given in A, A.tocsr(), A.tocsc(), (A + A.T).tocsr(), Graph(A), Graph(A, False), np.eye(9):
    validate(given, 0, bfs(given, 0).parents)
    shortest_path(given, 0, 5), distances(given, [0, 1])
print(heavy())"""
    assert python(PRELUDE.format(step=0) + code, env={"NUMBA_CACHE_DIR": str(tmp_path)}) == "[]\n"


def test_a_long_path_moves_to_the_kernels_midway(tmp_path):
    """The first process ends up compiling, and the second loads what the first has left."""
    code = "r = bfs(path, 0); print(r.depth, 'NumPy' in r.plan, *heavy())"
    outputs = [
        python(PRELUDE.format(step=0.02) + code, env={"NUMBA_CACHE_DIR": str(tmp_path)}).strip()
        for _ in range(2)
    ]
    assert outputs == ["99999 False llvmlite.binding numba", "99999 False llvmlite.binding"]


@pytest.mark.parametrize("ask", ["bfs(np.eye(2), 0, engine='fused')", "Graph(np.eye(2)).prepare()"])
def test_asking_for_the_kernels_gets_them(ask):
    code = (
        f"print('NumPy' in bfs(np.eye(2), 0).plan); {ask}; print('NumPy' in bfs(np.eye(2), 0).plan)"
    )
    assert python(PRELUDE.format(step=0) + code).split() == ["True", "False"]


@pytest.mark.parametrize("line", ["{} {}\n", "v{},v{}\n"])
def test_the_command_compiles_nothing_for_a_file_of_some_megabytes(tmp_path, line):
    file = tmp_path / "edges.txt"
    file.write_text("".join(line.format(v, v * 7 % 200_000 + 1) for v in range(200_000)))
    code = "from semiring_bfs.runtime.jit import ledger; ledger.perf_counter = lambda: 0\n"
    code += "from semiring_bfs.cli import main; main()"
    source = line.format(1, 0).replace(",", " ").split()[0]
    command = "-c", code, "search", file, "--source", source, "--validate", "--json"
    done = run(sys.executable, *command, env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
    assert "NumPy" in json.loads(done.stdout)["plan"]
    assert not list((tmp_path / "cache").rglob("*.kernel"))


# Runs `action` at the import of `module`, which the first kernel needs.
DURING_AN_IMPORT = """
import os, signal, sys, threading, time, numpy as np
from semiring_bfs import bfs
class Hook:
    def find_spec(self, name, *_):
        if name == {module!r} and not vars(self):
            self.is_done = True
            {action}
sys.meta_path.insert(0, Hook())
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits SIG_IGN.
def search(): return bfs(np.eye(3, k=1), 0, engine="fused").depth
"""


@pytest.mark.parametrize("module", ["llvmlite.binding.value", "numba.core.typing.templates"])
def test_ctrl_c_during_the_first_compilation_spoils_nothing(tmp_path, module):
    code = DURING_AN_IMPORT.format(module=module, action="signal.raise_signal(signal.SIGINT)")
    code += "try: search()\nexcept KeyboardInterrupt: print('interrupted', search())"
    assert python(code, env={"NUMBA_CACHE_DIR": str(tmp_path)}) == "interrupted 2\n"


@pytest.mark.posix
@pytest.mark.parametrize("module", ["semiring_bfs.runtime.jit.stamp", "llvmlite.binding.value"])
def test_a_fork_while_another_thread_loads_the_first_kernel(module):
    code = DURING_AN_IMPORT.format(module=module, action="inside.set(); time.sleep(0.5)")
    code += """
inside = threading.Event()
threading.Thread(target=search).start()
inside.wait()
if not os.fork():
    signal.alarm(100)
    os._exit(search())
print(os.waitstatus_to_exitcode(os.wait()[1]))"""
    assert run(sys.executable, "-W", "ignore", "-c", code).stdout == "2\n"
