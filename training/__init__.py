"""Fitting the confusion matrices and the confidence model to reference transcripts."""
