"""Reuse the memory of large arrays that nobody refers to any more.

The operating system zeroes fresh memory page by page, which for `parents` and `levels` takes a
third as long as the search itself. Only memory is reused; callers fill it anew.
"""

import weakref
from collections import deque

import numpy as np
from numpy.typing import DTypeLike

SMALLEST = 1 << 20
MOST_IDLE = 1 << 28
MOST_ARRAYS = 16
_CACHE_LINE = 64

# No lock: a finaliser can run at any moment, and each deque operation is atomic.
_idle: deque[np.ndarray] = deque(maxlen=MOST_ARRAYS)


def empty(size: int, dtype: DTypeLike) -> np.ndarray:
    """Like `np.empty`. The memory comes back here when the array and all its views are gone."""
    nbytes = int(size) * np.dtype(dtype).itemsize
    if not SMALLEST <= nbytes <= MOST_IDLE:
        return np.empty(size, dtype)
    step = 1 << nbytes.bit_length() - 3  # Sizes that differ a little share their memory.
    memory = _take(-(-nbytes // step) * step + _CACHE_LINE)
    # Through a memoryview, `array` is the base of every later view, so it outlives them all.
    array = np.frombuffer(memory.data, dtype, size, -memory.ctypes.data % _CACHE_LINE)
    weakref.finalize(array, _give_back, memory).atexit = False
    return array


def _take(nbytes: int) -> np.ndarray:
    for _ in range(len(_idle)):
        try:
            memory = _idle.pop()
        except IndexError:  # Another thread was faster.
            break
        if len(memory) == nbytes:
            return memory
        _idle.appendleft(memory)
    return np.empty(nbytes, np.uint8)


def _give_back(memory: np.ndarray) -> None:
    _idle.append(memory)
    try:
        while sum(map(len, _idle.copy())) > MOST_IDLE:
            _idle.popleft()
    except IndexError:
        pass
