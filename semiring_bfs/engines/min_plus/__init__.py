"""Shortest paths by weight: the masked product over the min-plus semiring.

A search keeps a tentative distance d[v] for each vertex. A vertex is *pending* if its distance has
fallen since it last pushed. Δ-stepping (Meyer and Sanders, 2003) takes a *bucket* of the nearest
pending vertices as its frontier, where BFS takes a level:

    bucket = the pending vertices with d ≤ least + Δ
    d      = min(d, bucket min.+ A)                        a push
    d⟨¬settled⟩ = min(d, Aᵀ min.+ d)                       a pull

Floating-point addition is monotone, so every order of such steps ends at the same distances, bit
for bit. `rules.py` chooses Δ and the pulls, and can therefore change nothing but the speed.
`relaxation.py` is what the loop in `algorithms/weighted/bucket_loop.py` asks of the three engines
here.
"""
