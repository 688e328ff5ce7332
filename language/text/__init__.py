"""The parts of text normalisation, and the other ways in which a query may be written."""
