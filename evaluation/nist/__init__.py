"""NIST's keyword-search files: the ECF, the kwlist and the kwslist."""
