"""Which vertices of an undirected graph may be ends of a path longer than any seen so far.

Both ends of such a path are *open*. `rounds` takes a component at a time: it gets a search's
`levels`, and the bounds in `closing` close vertices by them.
"""
