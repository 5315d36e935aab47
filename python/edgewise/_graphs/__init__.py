"""Graphs, groups of variables, and priors on graphs."""
