"""The posterior as HTML."""
