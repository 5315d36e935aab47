"""The report's pictures, as SVG. They take less time to write than matplotlib does to import."""
