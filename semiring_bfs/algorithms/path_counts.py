"""The limit on the counts of shortest paths on the grid, where each is one float64."""

# Past this, the inverse of a count would lose digits.
_MOST_PATHS = 1e300


def check_path_count(most: float) -> None:
    """`most` is the greatest count of all ranks, so all raise alike."""
    if most > _MOST_PATHS:
        raise OverflowError(
            "a pair of vertices has over 10^300 shortest paths, which only one machine counts"
        )
