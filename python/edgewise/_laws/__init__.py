"""The laws of a precision matrix on a graph."""
