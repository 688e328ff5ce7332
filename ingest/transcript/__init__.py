"""Transcripts: making them from objects or files, and repairing their words and times."""
