"""The models that are not built from components."""
