"""Phonetic search: retrieving passages and aligning pronunciations with them, to give candidate hits."""
