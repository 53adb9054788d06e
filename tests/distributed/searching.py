"""The cases of `cases.py` that build matrices and search them."""

import contextlib
from functools import partial
from itertools import product

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

from semiring_bfs import Graph, InvalidTree, bfs, rmat, shortest_path, validate
from semiring_bfs.distributed import CostModel, DistMatrix, Grid
from semiring_bfs.distributed.comm import channel
from semiring_bfs.distributed.comm.footprint import Footprint
from semiring_bfs.model.face import inside
from semiring_bfs.runtime import memory, threads
from semiring_bfs.sparse import csr
from tests.helpers import (
    DIRECTIONS,
    ENGINES,
    assert_tree,
    from_pairs,
    path_graph,
    queue_bfs,
    random_graph,
)
from tests.holders import GAPPED, MISLEADING, WHOLE, Index


@contextlib.contextmanager
def patched(*changes):
    with pytest.MonkeyPatch.context() as patch:
        for change in changes:
            patch.setattr(*change)
        yield


def spread(grid, A, values=False, **options):
    coo, mine = A.tocoo(), slice(grid.rank, None, grid.size)
    data = coo.data[mine] if values else None
    return DistMatrix.from_edges(
        grid, coo.row[mine], coo.col[mine], A.shape[0], values=data, **options
    )


def check(D, A, sources, way="auto", engine="fused", threads=None, **options):
    result = bfs(D, sources, way, engine=engine, threads=threads, **options)
    assert result.reached == sum(level >= 0 for level in queue_bfs(A, sources, **options)[1])
    if whole := result.gather():
        assert_tree(whole, A, sources, **options)
    assert (whole is None) == (D.grid.rank > 0)


def one_tree_on_every_grid(grid, folder):
    graphs = [random_graph(300, 1500, 1), random_graph(70, 200, 2, symmetric=True)]
    for A, storage in zip(graphs * 2, ["csr", "csr", "dcsc", "dcsc"], strict=True):
        D = spread(grid, A, storage=storage)
        assert (D.nnz, D.storage) == (A.nnz, storage)
        for way, engine in product(DIRECTIONS, ENGINES):
            check(D, A, [3, A.shape[0] - 1], way, engine)
            validate(D, 5, bfs(D, 5, way, engine=engine, semiring="any").parents)


def more_ranks_than_vertices_and_empty_blocks(grid, folder):
    for A in sp.csr_array((1, 1)), path_graph(2), path_graph(5), sp.eye_array(130):
        for storage, way, engine in zip(
            ["auto", "dcsc"] * 2, DIRECTIONS[1:] * 2, sorted(ENGINES * 2), strict=False
        ):
            check(spread(grid, A, storage=storage), A, 0, way, engine)


def every_option_of_bfs(grid, folder):
    A = random_graph(200, 330, 3)
    D = DistMatrix.scatter(grid, A if grid.rank == grid.size - 1 else None, root=grid.size - 1)
    for engine in ENGINES:
        check(D, A, 7, engine=engine, directed=False, max_depth=3)
        check(D.T, A.T, 7, engine=engine, max_depth=2)
        serial = bfs(A, 7, directed=False, target=100)
        result = bfs(D, 7, engine=engine, directed=False, target=100)
        assert (result.level_sizes, result.path_to(100)) == (
            serial.level_sizes,
            serial.path_to(100),
        )
        assert (result.level_of(100), result.parent_of(100)) == (
            serial.depth,
            serial.parent_of(100),
        )
    assert shortest_path(D, 7, 100, directed=False) == serial.path_to(100)
    assert bfs(D, 7, max_depth=0).path_to(8) is None
    check(spread(grid, A, directed=False), A + A.T, 7)


def labels_follow_a_scattered_graph(grid, folder):
    G = nx.grid_2d_graph(4, 4)
    result = bfs(DistMatrix.scatter(grid, None if grid.rank else G), (0, 0))
    assert result.path_to((3, 3)) == bfs(G, (0, 0)).path_to((3, 3))
    if whole := result.gather(root=grid.size - 1):
        assert whole.labels.tolist() == list(G)


def threads_small_messages_and_64_bits(grid, folder):
    A = random_graph(400, 4000, 4)
    with patched(
        (channel, "LARGEST_MESSAGE", 200),
        (threads, "WORK_PER_THREAD", 1),
        (csr, "NARROW_IDS", 0),
        (csr, "NARROW_OFFSETS", 0),
    ):
        D = spread(grid, A)
        for way, engine in product(DIRECTIONS[1:], ENGINES):
            check(D, A, 0, way, engine, threads=2)


def an_exchange_stays_collective_while_each_ranks_part_fits(grid, folder):
    world, direct = inside(grid).world, []
    transfer, counts = world.transfer, np.full(grid.size, 10)
    with patched(
        (channel, "LARGEST_MESSAGE", 80 * grid.size),
        (world, "transfer", lambda *given: direct.append(transfer(*given))),
    ):
        received, _ = world.alltoallv(np.full(10 * grid.size, grid.rank), counts)
        assert (received.tolist(), direct) == (np.arange(grid.size).repeat(10).tolist(), [])
        assert len(world.gatherv(np.arange(11), 0)) == 11 * grid.size * (grid.rank == 0)
        assert len(direct) == (grid.size > 1)


def rmat_takes_the_steps_of_one_machine(grid, folder):
    A, D = rmat(12, seed=1), DistMatrix.rmat(grid, 12, seed=1)
    source = int(np.argmax(np.diff(A.indptr) == 3))
    serial, result = bfs(Graph(A), source), bfs(D, source)
    assert D.nnz == A.nnz
    assert [s.direction for s in result.steps] == [s.direction for s in serial.steps]
    if whole := result.gather():
        assert np.array_equal(whole.parents, serial.parents)


def blocks_are_balanced_and_dcsc_is_small(grid, folder):
    A = rmat(13)
    order = np.argsort(-np.diff(A.indptr))
    assert spread(grid, A).imbalance < 1.15
    assert spread(grid, A[order][:, order]).imbalance < 1.3
    D = spread(grid, random_graph(10**6, 1000, 0))
    assert D.storage == "dcsc"
    assert inside(grid).world.sum(inside(D.prepare()).block.nbytes) < 40 * D.nnz + 100 * grid.size
    assert D.bytes_per_rank().shape == D.loads.shape == grid.shape


def counted_words_match_the_model(grid, folder):
    n = 1 << 15
    A = random_graph(n, 4 * n, 0, symmetric=True)
    D, model = spread(grid, A), CostModel(n, A.nnz // 2, grid.shape, exact=True)
    for engine, semiring in product(ENGINES, ("min", "any")):
        steps = bfs(D, 0, "bottom-up", semiring=semiring, engine=engine).steps
        # Our layout needs no transpose.
        for phase, words in (model.bottom_up(len(steps), semiring) | {"transpose": 0}).items():
            counted = sum(step.words[phase] for step in steps)
            assert (
                counted <= words
                if phase == "updates"
                else counted == pytest.approx(words, rel=0.05)
            )
            assert (counted > 0) == (words > 0)
            assert all(step.times[phase] > 0 for step in steps) or not words
    steps = bfs(D, 0, "top-down").steps
    for phase, words in (model.top_down() | {"transpose": 0}).items():
        counted = sum(step.words[phase] for step in steps)
        assert counted <= words
        assert (counted > 0) == (words > 0)


def validation_finds_each_fault(grid, folder):
    A = random_graph(40, 100, 8)
    D, (good, _) = spread(grid, A), queue_bfs(A, 0)
    for v, parent in np.random.default_rng(0).integers([0, -1], 40, (12, 2)):
        parents, verdicts = np.array(good), []
        parents[v] = parent
        for graph in A, D:
            try:
                verdicts.append(validate(graph, 0, parents))
            except InvalidTree:
                verdicts.append("invalid")
        assert verdicts[0] == verdicts[1]


def a_fault_on_one_rank_is_raised_on_all(grid, folder):
    last, D = grid.rank == grid.size - 1, spread(grid, path_graph(9))
    faults = [
        (ValueError, "heads hold 9", lambda: DistMatrix.from_edges(grid, [0], [9 * last], 9)),
        (
            ValueError,
            "1 tails but 2",
            lambda: DistMatrix.from_edges(grid, [0], [0] * (1 + last), 9),
        ),
        (
            ValueError,
            "storage",
            lambda: spread(grid, path_graph(3), storage="x" if last else "csr"),
        ),
        (TypeError, "not str", lambda: DistMatrix.scatter(grid, "graph")),
        (MemoryError, "needs", lambda: DistMatrix.from_edges(grid, [0], [1], 10**15)),
        (ValueError, "direction", lambda: bfs(D, 0, "up" if last else "auto")),
        (ValueError, "source 9", lambda: bfs(D, 9)),
        (ValueError, "empty", lambda: bfs(D, [])),
        (ValueError, "needs 99 ranks", lambda: Grid(shape=(9, 11))),
    ]
    if grid.size > 1:
        faults += [
            (ValueError, "same on every rank", lambda: bfs(D, [0] + [1] * last)),
            (ValueError, "same on every rank", lambda: bfs(D, 0, max_depth=1 + last)),
            (
                ValueError,
                "same on every rank",
                lambda: DistMatrix.from_edges(grid, [], [], 3 + last),
            ),
        ]
    for error, words, call in faults:
        with pytest.raises(error, match=words):
            call()
    assert bfs(D, 0).depth == 8


def edges_and_sources_in_every_holder(grid, folder):
    ids, last = [3, 0, 7, 2], grid.rank == grid.size - 1
    A = from_pairs([*zip(ids, ids[::-1], strict=True)], 9)
    for hold in WHOLE.values():
        D = DistMatrix.from_edges(grid, hold(ids), hold(ids[::-1]), Index(9), values=hold(ids))
        result = bfs(D, hold(ids[:2]) if last else ids[:2], target=Index(8))
        assert (D.nnz, result.level_sizes, result.parent_of(Index(7))) == (4, [2, 2], 0)
        validate(D, hold(ids[:2]), hold(queue_bfs(A, ids[:2])[0]))
    for hold in [*GAPPED.values(), *MISLEADING.values()]:
        full = ids + [1] * (hold in GAPPED.values())
        bad = hold(ids) if last else full
        uses = [partial(bfs, D, bad), partial(DistMatrix.from_edges, grid, bad, full, 9)]
        if hold in GAPPED.values():
            uses.append(partial(DistMatrix.from_edges, grid, full, full, 9, values=bad))
        for use in uses:
            with pytest.raises((TypeError, ValueError), match=r"source|tails|values"):
                use()
    with pytest.raises((TypeError, ValueError), match="target"):
        bfs(D, 0, target=np.ma.masked_array(7, last))
    g = igraph.Graph.Ring(7)
    assert bfs(DistMatrix.scatter(grid, g), 0).level_sizes == [1, 2, 2, 2]


def ranks_of_one_host_share_its_memory(grid, folder):
    n = 10**7
    need = Footprint(n, n, 0).building(grid.shape)
    with patched((memory, "pools", lambda: {"host": int(need / 0.7)})):
        if grid.size > 1:
            with pytest.raises(MemoryError, match=f"on {grid.size} ranks of one host"):
                DistMatrix.from_edges(grid, [], [], n)
        inside(grid).require(int(need) * (grid.rank == 0), "one rank's work")
        with inside(grid).in_equal_shares():
            assert memory.available() == int(need / 0.7) // grid.size
    with patched((memory, "pools", lambda: {f"group {grid.rank}": 10**9})):
        inside(grid).require(10**9, "work under a limit per rank")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OMP_NUM_THREADS", "1")
        with Grid(shape=grid.shape) as limited:
            assert limited.threads == 1


def a_sub_communicator_works_alone(grid, folder):
    half = inside(grid).world.comm.Split(grid.rank % 2)
    with Grid(half) as small:
        if grid.rank % 2 == 0:  # The others make no call at all.
            check(spread(small, path_graph(6)), path_graph(6), 0)
        comms = [channel.comm for channel in inside(small)._open]
    assert not any(comms)
    with pytest.raises(ValueError, match="closed"):
        DistMatrix.rmat(small, 3)
    half.Free()
    assert inside(grid).world.sum(grid.threads) <= max(
        grid.size, len(set().union(*inside(grid).world.comm.allgather(threads.usable_cores())))
    )


CASES = [
    one_tree_on_every_grid,
    more_ranks_than_vertices_and_empty_blocks,
    every_option_of_bfs,
    labels_follow_a_scattered_graph,
    threads_small_messages_and_64_bits,
    an_exchange_stays_collective_while_each_ranks_part_fits,
    rmat_takes_the_steps_of_one_machine,
    blocks_are_balanced_and_dcsc_is_small,
    counted_words_match_the_model,
    validation_finds_each_fault,
    a_fault_on_one_rank_is_raised_on_all,
    edges_and_sources_in_every_holder,
    ranks_of_one_host_share_its_memory,
    a_sub_communicator_works_alone,
]
