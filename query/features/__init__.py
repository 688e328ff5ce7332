"""The features of a candidate hit, which the confidence model turns into a probability."""
