"""Summaries of a run, computed from its chain file."""
