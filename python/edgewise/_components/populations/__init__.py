"""Several populations, whose networks are compared."""
