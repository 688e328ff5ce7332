"""Remembered sentences: retrieved by their words and word pairs, and aligned word by word."""
