"""Keyword spotting: running a term list, and scoring its hits against a reference."""
