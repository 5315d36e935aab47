"""All that defines a run, as typed values that a chain file can hold."""
