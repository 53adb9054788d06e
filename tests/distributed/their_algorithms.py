"""A program that calls every core function of graphblas-algorithms, and prints the answers as JSON.

It knows nothing of the grid, and runs alike under `python` and under the launcher.
"""

import inspect
import json
import warnings

import graphblas as gb
import graphblas_algorithms as ga
import networkx as nx
import numpy as np


def weighted(G):
    lengths = np.random.default_rng(1).integers(1, 9, G.size())
    nx.set_edge_attributes(G, dict(zip(G.edges, lengths.tolist(), strict=True)), "weight")
    return (ga.DiGraph if G.is_directed() else ga.Graph).from_networkx(G, weight="weight")


def arguments(name, function, G, H):
    """The function's required arguments, by their names."""
    some, others = G.set_to_vector(range(8)), G.set_to_vector(range(8, 14))
    nodes = dict.fromkeys(["source", "n", "node", "u", "node1", "idx"], 1)
    nodes |= dict.fromkeys(["target", "v", "node2"], 12) | {"sources": [1, 2], "nodes": [0, 1, 2]}
    known = nodes | {"G": G, "G1": G, "H": H, "G2": H, "k": 3, "distance": 2}
    known |= {"S": some, "nbunch": some, "nbunch1": some, "partition": [some, others]}
    parameters = inspect.signature(function).parameters.values()
    wanted = [p.name for p in parameters if p.default is p.empty]
    special = {"katz_centrality": {"alpha": 0.01}, "eigenvector_centrality": {"max_iter": 500}}
    special |= {"conductance": {"T": others}, "normalized_cut_size": {"T": others}}
    return {key: known[key] for key in wanted} | special.get(name, {})


def plain(value):
    """A result as lists and numbers."""
    if isinstance(value, ga.Graph):
        return plain(value._A)
    if gb.core.utils.output_type(value) in (gb.Matrix, gb.Vector, gb.core.matrix.TransposedMatrix):
        return [value.shape, *(array.tolist() for array in value.to_coo())]
    if gb.core.utils.output_type(value) is gb.Scalar:
        return value.value
    if isinstance(value, list | tuple) or inspect.isgenerator(value):
        return [*map(plain, value)]
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def main():
    warnings.filterwarnings("error", ".* has no distributed method")
    homes = ga.algorithms, ga.linalg, ga.generators
    functions = {k: f for home in homes for k, f in vars(home).items() if inspect.isfunction(f)}
    answers = {}
    for kind in nx.Graph, nx.DiGraph:
        G, H = (nx.gnm_random_graph(20, 60, seed, directed=kind is nx.DiGraph) for seed in (1, 2))
        for name, function in sorted(functions.items()):
            other = nx.relabel_nodes(H, lambda v: v + 20) if name in ("union", "full_join") else H
            try:
                given = arguments(name, function, weighted(G), weighted(other))
                answer = {"value": plain(function(**given))}
            except Exception as error:
                answer = {"error": f"{type(error).__name__}: {error}"}
            answers[f"{name} of a {kind.__name__}"] = answer
    print(json.dumps(answers))


if __name__ == "__main__":
    main()
