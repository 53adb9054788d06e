"""Taking a bucket from the pending vertices of a search by weight."""

import numpy as np

from semiring_bfs.engines.min_plus.fused.labels import as_bits
from semiring_bfs.engines.min_plus.fused.queue import Queue, restart, take
from semiring_bfs.runtime.intrinsics import raw
from semiring_bfs.runtime.jit import kernel


@kernel
def take_all_within(queue, distances, least, delta, bound):
    restart(queue, len(distances))
    take(queue, raw(distances), least, delta, bound, 8)


def test_a_bucket_is_narrowed_only_until_its_keys_tie():
    keys = np.where(np.arange(5000) % 10, 0.25, 0.75).view(np.int64)
    queue = Queue.empty(len(keys), np.uint32)
    queue.keys[:], queue.vertices[: len(keys)] = keys, np.arange(len(keys))
    take_all_within(queue, keys, as_bits(0.25), 1.0, as_bits(9.0))
    state = queue.state[0]
    bucket = queue.vertices[state["first"] : state["last"]]
    assert sorted(bucket) == [v for v in range(5000) if v % 10]
    assert (state["delta"], state["spread"], state["least"]) == (0.25, 0, as_bits(0.75))
