"""The operations behind `Index` and the command line, each a function of a `Collection`."""
