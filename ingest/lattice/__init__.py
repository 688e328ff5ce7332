"""Lattice algorithms: weight pushing, pruning, arc clustering and state times."""
