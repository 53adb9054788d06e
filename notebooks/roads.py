"""A made-up road map, for the notebook on weights."""

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay


def road_map(towns=1500, seed=3):
    """The places of some towns in a square of 200 km, and a table of the roads between them.

    Neighbouring towns are joined, less a quarter of the pairs. Three motorways cross the square.
    Their speed is 120 km/h, and that of the other roads 40 km/h.
    """
    random = np.random.default_rng(seed)
    places = 200 * random.random((towns, 2))
    corners = np.sort(Delaunay(places).simplices)
    tails, heads = np.unique(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=0).T
    km = np.linalg.norm(places[tails] - places[heads], axis=1)
    roads = pd.DataFrame({"tail": tails, "head": heads, "km": km, "motorway": False})
    roads = roads[(km < 14) & (random.random(len(km)) < 0.75)].set_index(["tail", "head"])
    A = sp.csr_array((roads["km"], np.array([*roads.index]).T), shape=(towns, towns))
    for ends in ((20, 30), (190, 20)), ((190, 20), (170, 190)), ((20, 30), (30, 190)):
        start, v = (nearest_town(places, end) for end in ends)
        parents = dijkstra(A, directed=False, indices=start, return_predecessors=True)[1]
        while v != start:
            roads.loc[tuple(sorted((v, parents[v]))), "motorway"], v = True, parents[v]
    roads["minutes"] = 60 * roads["km"] / np.where(roads["motorway"], 120, 40)
    return places, roads.reset_index()


def nearest_town(places, point):
    return int(np.linalg.norm(places - point, axis=1).argmin())
