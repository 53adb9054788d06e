"""Everything that searches by weight: one search, and the measures that take many.

`methods.py` and `bucket_loop.py` run one search. `sources.py` runs many, on one machine or on a
grid, and `measures.py` and `paths.py` make the measures of them.
"""
