"""Advancing chains in batches and handing the batches to storage."""
