"""The cases of `cases.py` on graphs whose ids have locality, and on what one rank is sent."""

import tracemalloc
from itertools import product

import numpy as np
import scipy.sparse as sp

from benchmarks.traffic import Traffic
from semiring_bfs import Graph, bfs, rmat, validate
from semiring_bfs.distributed import DistMatrix
from semiring_bfs.distributed.algebra import delivery
from semiring_bfs.distributed.algebra.construction import build_block
from semiring_bfs.distributed.algebra.delivery import Supply
from semiring_bfs.distributed.comm import channel, distribution, overlap, phases, routing
from semiring_bfs.distributed.comm.index_map import GridIndexMap
from semiring_bfs.distributed.search import fused, result, sparse_frontier
from semiring_bfs.model.face import inside
from semiring_bfs.runtime import threads
from semiring_bfs.sparse import build
from tests.distributed.reading import written
from tests.distributed.searching import check, patched, spread
from tests.helpers import DIRECTIONS, ENGINES, lattice, path_graph, random_graph


def with_stripes(shift):
    """Deal in stripes of 2**shift, with even cuts, whatever the balance."""

    def fixed(comm, n, shape, *_):
        return distribution.Distribution.of(
            n, shape[0], shift, np.arange(1, shape[1]) * n // shape[1]
        )

    return distribution.Distribution, "by_edges", fixed


def every_stripe_width_and_way_to_push_gives_one_tree(grid, folder):
    A = random_graph(1001, 2500, 9)
    for shift, storage in (0, "csr"), (3, "dcsc"), (6, "csr"):
        with patched(
            with_stripes(shift), (overlap, "FEWEST_WORDS", 1), (inside(grid), "spans_hosts", True)
        ):
            D = spread(grid, A, storage=storage)
            for most in -1, 40:  # No light levels; then light and heavy ones in turn.
                with patched((sparse_frontier, "most_edges", lambda _, most=most: most)):
                    for way in "auto", "top-down":
                        check(D, A, [5, 1000], way)
            for engine in ENGINES:
                check(D, A, 5, "bottom-up", engine)
                validate(D, 5, bfs(D, 5, "pull", semiring="any", engine=engine).parents)


def overlapped_parts_give_one_tree(grid, folder):
    """Between hosts, each product goes in parts; here also with threads, and in many messages."""
    A, sent, send = rmat(12, seed=3), [], phases.EarlyExpand.send
    with patched(
        (overlap, "FEWEST_WORDS", 1),
        (inside(grid), "spans_hosts", True),
        (fused, "_ANOTHER_CALL", 8),
        (sparse_frontier, "most_edges", lambda _: 50),
        (threads, "WORK_PER_THREAD", 1),
        (phases.EarlyExpand, "send", lambda early, k: sent.append(k) or send(early, k)),
    ):
        D, hub = spread(grid, A), int(np.diff(A.indptr).argmax())
        for way, engine in product(DIRECTIONS, ENGINES):
            check(D, A, hub, way, engine, threads=1)
            validate(D, hub, bfs(D, hub, way, semiring="any", engine=engine, threads=1).parents)
        with patched((channel, "LARGEST_MESSAGE", 1000)):
            check(D, A, hub, threads=2)
            check(D, A, hub, "top-down", max_depth=1)
    assert len(set(sent)) >= 7 if grid.shape[0] > 1 else not sent


def a_block_of_many_entries_is_transposed_in_its_edges_memory(grid, folder):
    A = random_graph(500, 4000, 2)
    with patched((build, "SMALL", 0), (delivery, "BATCH", 100), (delivery, "_PER_PEER", 1)):
        D = spread(grid, A)
        check(D, A, 0, "bottom-up")
        check(D.T, A.T, 0, "bottom-up")


def light_levels_stop_and_count_as_one_machine_does(grid, folder):
    A = lattice(24)
    D, G = spread(grid, A), Graph(A)
    assert D.imbalance < 1.25
    stops = {}, {"target": 300}, {"target": 575}, {"max_depth": 9}, {"max_depth": 1, "target": 1}
    for longest, stop in product((4, 4096), stops):
        with patched((sparse_frontier, "LONGEST_RUN", longest)):
            ours, serial = bfs(D, 0, "push", **stop), bfs(G, 0, "push", engine="fused", **stop)
        assert [(s.frontier, s.edges) for s in ours.steps] == [
            (s.frontier, s.edges) for s in serial.steps
        ]
        if whole := ours.gather():
            assert np.array_equal(whole.parents, serial.parents)
            assert np.array_equal(whole.levels, serial.levels)


def a_light_level_makes_two_exchanges_and_no_collective_call(grid, folder):
    D, calls = spread(grid, path_graph(400)).prepare(), []

    def counting(name):
        method = getattr(channel.Channel, name)
        return channel.Channel, name, lambda *given: calls.append(name) or method(*given)

    with patched(*map(counting, ["swap", "_reduce", "each", "allgatherv", "alltoallv"])):
        steps = bfs(D, 0, "top-down").steps
    assert 2 * 400 <= calls.count("swap") <= 2 * 401
    assert len(calls) - calls.count("swap") < 20
    assert sum(step.words["expand"] for step in steps) == 400 * (grid.shape[0] - 1) / 2
    assert {step.words["transpose"] for step in steps} == {0}


def no_rank_is_asked_by_every_vertex(grid, folder):
    """A shallow tree, whose inner vertices are all one rank's."""
    n, sizes, alltoallv = 60_000, [], channel.Channel.alltoallv
    heads = np.arange(1, n)
    A = sp.csr_array((np.ones(n - 1), (np.where(heads < 9, 0, 1 + heads % 8), heads)), (n, n))
    D = spread(grid, A, directed=False)
    parents, index_map = bfs(D, 0).parents, inside(D).index_map

    def watched(*given):
        received = alltoallv(*given)
        sizes.append(len(received[0]) if received[0].dtype != bool else 0)
        return received

    with patched((channel.Channel, "alltoallv", watched), (channel, "MOST_QUESTIONS", 0)):
        validate(D, 0, parents)
        assert max(sizes) <= 9 * grid.size
        wanted, own = index_map.owned_by(grid.size - 1), index_map.owned_by(grid.rank)
        assert np.array_equal(index_map.fetch(wanted, own)[0], wanted)
        assert max(sizes) <= 1024 * grid.size


def items_and_questions_take_two_hops(grid, folder):
    ranks, counts = inside(grid), [3000 * (rank % 3) for rank in range(grid.size)]
    to = [np.random.default_rng(r).integers(0, grid.size, count) for r, count in enumerate(counts)]
    items = [10_000 * rank + np.arange(count) for rank, count in enumerate(counts)]
    expected = np.concatenate(items)[np.concatenate(to) == grid.rank]
    ours = ranks, to[grid.rank], items[grid.rank]
    with patched((channel, "MOST_QUESTIONS", 0)), Traffic.of(ranks) as traffic:
        assert np.array_equal(routing.route(*ours, by_sender=True)[0], expected)
        assert np.array_equal(np.sort(routing.route(*ours)[0]), expected)
        answers = routing.ask(*ours, lambda asked: asked + grid.rank / 64)
        assert np.array_equal(answers, items[grid.rank] + to[grid.rank] / 64)
        assert routing.collected(ranks, grid.rank) == [*range(grid.size * (grid.rank == 0))]
    assert len(traffic.peers) == sum(grid.shape) - 2


def construction_talks_to_its_row_and_its_column(grid, folder):
    A = random_graph(900, 9000, 4)
    A.data = np.arange(A.nnz)
    with Traffic.of(inside(grid)) as traffic:
        D = spread(grid, A, values=True)
        validate(D, 0, bfs(D, 0).parents)
    assert len(traffic.peers) == sum(grid.shape) - 2
    ours, (rows, columns) = inside(D), inside(D).as_vertices(next(inside(D).block.A.batches()))
    assert ours.nnz == A.nnz
    assert np.array_equal(ours.matrix.values, A[rows, columns])


def a_hypersparse_block_has_no_array_over_its_rows(grid, folder):
    n, ends = 2**26, np.random.default_rng(grid.rank).integers(0, 2**26, (2, 3000))
    maps = (GridIndexMap.even(inside(grid), n),) * 2
    for _ in "loading the kernels", "measuring":
        tracemalloc.start()
        block, _ = build_block(*maps, Supply([tuple(ends)], 3000, mirror=True), "auto", True)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < n / 2 or grid.size == 1
    everyones = np.hstack(
        [np.random.default_rng(r).integers(0, n, (2, 3000)) for r in range(grid.size)]
    )
    tails, heads = np.hstack([everyones, everyones[::-1]])
    ours = maps[0].distribution.holders(tails, heads) == grid.rank
    expected = {
        *zip(tails[ours] - block.offset, maps[0].distribution.locate(heads[ours])[1], strict=True)
    }
    assert [*zip(block.A.entry_rows(), block.A.indices, strict=True)] == sorted(expected)
    assert {*zip(block.AT.indices, block.AT.entry_rows(), strict=True)} == expected


def the_tree_reaches_the_writer_in_batches(grid, folder):
    edges = np.random.default_rng(0).integers(0, 300, (700, 2))
    for name, form in ("numbers", "{}0 {}0\n"), ("words", "v{} v{}\n"):
        path = written(grid, folder / name, "".join(form.format(*edge) for edge in edges))
        D = DistMatrix.read(grid, path, directed=False)
        found = bfs(D, inside(D).names.name(0))
        with patched((result, "ROWS_AT_ONCE", 50)), Traffic.of(inside(grid)) as traffic:
            batches = list(inside(found).in_order())
        assert len(traffic.peers) <= sum(grid.shape) - 2
        assert all(len(batch.level) >= 25 for batch in batches[:-1])
        assert bool(batches) == (grid.rank == 0)
        if whole := found.gather():
            assert max(len(batch.level) for batch in batches) <= 50
            for column, expected in zip(
                np.hstack([np.array(b, object) for b in batches]),
                whole.to_pandas().T.values,
                strict=True,
            ):
                assert column.tolist() == expected.tolist()


CASES = [
    every_stripe_width_and_way_to_push_gives_one_tree,
    overlapped_parts_give_one_tree,
    a_block_of_many_entries_is_transposed_in_its_edges_memory,
    light_levels_stop_and_count_as_one_machine_does,
    a_light_level_makes_two_exchanges_and_no_collective_call,
    no_rank_is_asked_by_every_vertex,
    items_and_questions_take_two_hops,
    construction_talks_to_its_row_and_its_column,
    a_hypersparse_block_has_no_array_over_its_rows,
    the_tree_reaches_the_writer_in_batches,
]
