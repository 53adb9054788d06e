"""What `import networkx` loads of us. It imports nothing, so that it costs nothing."""

#: Each takes a search from every node, or nearly.
MEASURES = (
    "average_shortest_path_length",
    "betweenness_centrality",
    "closeness_centrality",
    "diameter",
    "eccentricity",
    "harmonic_centrality",
    "radius",
)
COMPONENTS = (
    "connected_components",
    "strongly_connected_components",
    "weakly_connected_components",
)
FUNCTIONS = (
    *MEASURES,
    *COMPONENTS,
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
    return {
        "backend_name": "semiring_bfs",
        "project": "semiring_bfs",
        "package": "semiring_bfs",
        "short_summary": "Breadth-first search as sparse linear algebra.",
        "functions": {name: {} for name in FUNCTIONS},
    }
