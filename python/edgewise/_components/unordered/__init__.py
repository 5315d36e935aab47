"""Unordered nodes."""
