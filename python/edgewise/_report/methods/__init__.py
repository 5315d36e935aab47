"""The methods of a run, as a paragraph for a paper."""
