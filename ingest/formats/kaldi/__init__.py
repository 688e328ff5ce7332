"""Kaldi's archives of lattices and confusion networks."""
