"""The same two products with mask, product and assignment fused into Numba kernels.

Masks and dense frontiers are bitmaps. `parents` has a place for every bit of the mask, and holds
−1 wherever the mask is clear. The kernels trust their arguments.
"""
