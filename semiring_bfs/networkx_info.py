"""The description of the NetworkX backend, which every `import networkx` loads.

This module imports nothing, so that it does not slow that import down.
"""

#: The functions that need a search from every node, or from nearly every node.
MEASURES = (
    "average_shortest_path_length",
    "betweenness_centrality",
    "closeness_centrality",
    "diameter",
    "eccentricity",
    "harmonic_centrality",
    "radius",
)
#: The functions that yield components one by one.
COMPONENTS = (
    "connected_components",
    "strongly_connected_components",
    "weakly_connected_components",
)
#: The functions that search by weight.
DIJKSTRA = (
    "all_pairs_dijkstra",
    "all_pairs_dijkstra_path",
    "all_pairs_dijkstra_path_length",
    "bidirectional_dijkstra",
    "dijkstra_path",
    "dijkstra_path_length",
    "dijkstra_predecessor_and_distance",
    "multi_source_dijkstra",
    "multi_source_dijkstra_path",
    "multi_source_dijkstra_path_length",
    "single_source_dijkstra",
    "single_source_dijkstra_path",
    "single_source_dijkstra_path_length",
)
#: Such a search takes NetworkX about this many times as long as a breadth-first one.
DIJKSTRA_WORK = 4
#: Every NetworkX function that the backend implements.
FUNCTIONS = (
    *MEASURES,
    *COMPONENTS,
    *DIJKSTRA,
    "all_pairs_shortest_path_length",
    "ancestors",
    "descendants",
    "descendants_at_distance",
    "has_path",
    "is_connected",
    "node_connected_component",
    "single_source_shortest_path_length",
    "single_target_shortest_path_length",
)


def get_info() -> dict[str, object]:
    """The backend's metadata, for the entry point `networkx.backend_info`."""
    return {
        "backend_name": "semiring_bfs",
        "project": "semiring_bfs",
        "package": "semiring_bfs",
        "short_summary": "Breadth-first search as sparse linear algebra.",
        "functions": {name: {} for name in FUNCTIONS},
    }
