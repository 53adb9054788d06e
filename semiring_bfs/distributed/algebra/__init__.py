"""Matrices and vectors on the grid: how they are built, read and multiplied."""
