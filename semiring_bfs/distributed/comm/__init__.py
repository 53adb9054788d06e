"""How ranks talk: MPI, the grid, who holds what, the paper's phases and their cost."""
