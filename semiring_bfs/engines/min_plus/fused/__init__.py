"""The fused engine's search by weight. Its kernels hold each distance as the bits of a float64.

`queue.py` keeps the pending vertices, and `push.py` and `pull.py` are the two products. Both keep
the parents as they go: a vertex takes the least pair (distance, tail) that it is offered. `flat.py`
then finds the orphans' parents. `relaxation.py` drives those kernels on one machine.
"""
