"""Repeated measures: subjects, lags and trends."""
