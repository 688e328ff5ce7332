"""The features of a candidate hit: a module for each kind, and `extract.py`, which lists and gathers them."""
