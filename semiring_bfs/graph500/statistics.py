"""The summary statistics that the Graph500 specification requires in a run's report."""

import numpy as np


def statistics(times: np.ndarray, tuples: np.ndarray, kernel: str = "bfs") -> dict[str, float]:
    """The `bfs_*` or `sssp_*` fields, from each search's seconds and its number of traversed edges.

    `tuples` counts those edges as input tuples, which the specification calls "nedge". TEPS
    (traversed edges per second) is a rate, so its mean and standard deviation are the harmonic
    ones.
    """
    fields: dict[str, float] = {}
    rates, freedom = tuples / times, max(len(times) - 1, 1)
    for name, values in (("time", times), ("nedge", tuples), ("TEPS", rates)):
        quartiles = np.quantile(values, [0, 0.25, 0.5, 0.75, 1], method="hazen").tolist()
        names = ("min", "firstquartile", "median", "thirdquartile", "max")
        fields |= {f"{kernel}_{which}_{name}": q for which, q in zip(names, quartiles, strict=True)}
        if name != "TEPS":
            fields[f"{kernel}_mean_{name}"] = float(values.mean())
            fields[f"{kernel}_stddev_{name}"] = float(np.sqrt(values.var() * len(values) / freedom))
    # For N rates r with the harmonic mean H, the deviation is H² · ‖1/r − 1/H‖₂ / (N − 1).
    mean = 1 / np.mean(1 / rates)
    fields[f"{kernel}_harmonic_mean_TEPS"] = float(mean)
    spread = np.linalg.norm(1 / rates - 1 / mean)
    fields[f"{kernel}_harmonic_stddev_TEPS"] = float(spread / freedom * mean**2)
    return fields
