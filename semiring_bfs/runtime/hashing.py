"""A 64-bit mixing function, for the generators' random numbers and for fingerprints."""

import numpy as np

from .jit import helper


def mixed(value: np.ndarray) -> np.ndarray:
    """The SplitMix64 finaliser: a bijection in which every input bit affects every output bit."""
    z = np.uint64(value)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))  # type: ignore[return-value]


#: The same function for one integer in a kernel.
mix = helper(mixed)
