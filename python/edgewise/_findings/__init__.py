"""Checks of the data: what would make a graph wrong however well the chains agree."""
