"""Data whose graph is known, and scores of how well it was found."""
