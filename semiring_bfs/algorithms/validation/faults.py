"""How a broken rule is told."""

from typing import NamedTuple

import numpy as np


class Fault(NamedTuple):
    """A message with a {} for each vertex that it names."""

    message: str
    vertices: list[int]


def first_of(message: str, *vertices: np.ndarray) -> Fault | None:
    """The fault for the first item of each array, if they have any."""
    return Fault(message, [int(some[0]) for some in vertices]) if len(vertices[0]) else None
