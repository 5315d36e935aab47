"""HTML, written from plain values."""
