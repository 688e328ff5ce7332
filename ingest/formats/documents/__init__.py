"""Transcripts that were written for people to read: text, Word documents and web pages."""
