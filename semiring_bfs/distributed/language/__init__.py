"""The public matrix and vector, which speak python-graphblas's language."""
