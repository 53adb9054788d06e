"""Send the parents that a block has found to their children's owners, and merge them there by ⊕.

These messages are the fold of a push (Algorithm 3), and the parent updates of a pull (Algorithm 4).
A message is an array of 64-bit words, which covers consecutive words of the owner's bitmaps:

    the first of those words | their number | the number of children | the parents | the children

The parents are packed. The children are a bitmap or, if that is shorter, a list of 32-bit offsets.
"""

from itertools import pairwise

import numpy as np

from ...engines.fused.bits import list_members
from ...runtime import pool
from ...sparse import bitmap
from ...sparse.csr import signed_type
from ..comm import channel
from ..comm.index_map import GridIndexMap
from ..comm.mailbox import Mailbox
from ..comm.overlap import Part
from . import packed

_HEADER = 3
_NO_BITMAP = np.empty(0, np.int64)


class Updates:
    """The parents on their way within a grid row. They count as `phase`, "fold" or "updates"."""

    def __init__(self, index_map: GridIndexMap, phase: str) -> None:
        self.meter, self.phase = index_map.ranks.meter, phase
        self.dtype = np.dtype(signed_type(index_map.n))
        tag = index_map.distribution.pc + 1 + (phase == "fold")  # The rotation has those up to pc.
        self.mailbox = Mailbox(index_map.ranks.row, tag)

    def send(self, part: Part, found: np.ndarray, parents: np.ndarray) -> None:
        """Start to send the parent of each member of the bitmap `found` to the part's owner.

        `found` and `parents` begin with the part, and `parents` has 64 items for each word. Both
        may be changed as soon as this returns.
        """
        for at in message_spans(len(found), 1):
            if size := bitmap.count(found[at]):
                message, room = self.blank(at.stop - at.start, size)
                packed.pack(found[at], parents[64 * at.start :], room)
                self.post(part.owner, part.words.start + at.start, found[at], size, message)

    def blank(self, words: int, most: int) -> tuple[np.ndarray, np.ndarray]:
        """A message for at `most` so many children in so many `words`, and its room for parents."""
        message = pool.empty(_HEADER + self._words_of(most + 64) + min(words, most), np.int64)
        return message, message[_HEADER:].view(self.dtype)

    def post(
        self, owner: int, first: int, found: np.ndarray, size: int, message: np.ndarray
    ) -> None:
        """`send` for a `blank` that holds the packed parents of the `size` members of `found`.

        `found` begins at word `first` of the piece of grid column `owner`.
        """
        message[:_HEADER] = first, len(found), size
        children, end = self._children(message, len(found), size)
        if children.dtype == np.int64:
            children[:] = found
        else:
            list_members(found, children)
        # The mailbox keeps a message to the end, so a short one must not hold on to all its room.
        message = message[:end].copy() if 16 * end < len(message) else message[:end]
        with self.meter.phase(self.phase):
            self.mailbox.send(owner, message)

    def merge(
        self, parents: np.ndarray, visited: np.ndarray = _NO_BITMAP, found: np.ndarray = _NO_BITMAP
    ) -> None:
        """parents⟨¬visited⟩ ⊕= all that was sent to this rank. Collective.

        `parents` has 64 items for each word of the piece. If the two bitmaps are given, the
        unvisited children are added to `found`. `visited` is not changed, so several candidates for
        one child can compete.
        """
        with self.meter.phase(self.phase):
            messages = self.mailbox.collect()
        for message in messages:
            first, words, size = message[:_HEADER].tolist()
            children, _ = self._children(message, words, size)
            merge = packed.merge_bitmap if children.dtype == np.int64 else packed.merge_list
            vectors = visited[first:], found[first:], parents[64 * first :]
            merge(children, message[_HEADER:].view(self.dtype), *vectors)

    def _children(self, message: np.ndarray, words: int, size: int) -> tuple[np.ndarray, int]:
        """A view of a message's `size` children, which lie in `words` words; and its length."""
        start, listed = _HEADER + self._words_of(size), (size + 1) // 2
        if listed < words:
            return message[start:].view(np.uint32)[:size], start + listed
        return message[start : start + words], start + words

    def _words_of(self, parents: int) -> int:
        return -(-parents * self.dtype.itemsize // 8)


def message_spans(words: int, fewest: int) -> list[slice]:
    """Cut a bitmap into at least `fewest` equal spans, each of which fits one message."""
    count = max(fewest, min(64 * 9 * words // channel.LARGEST_MESSAGE + 1, words))
    return [slice(*ends) for ends in pairwise(words * k // count for k in range(count + 1))]
