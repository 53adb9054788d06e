"""The Graph500 benchmark for BFS, on one machine or on a grid."""
