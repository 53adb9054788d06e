"""Sparsity patterns: how they are stored, built and inspected."""
