"""The functions that take a table or a file of any model."""
