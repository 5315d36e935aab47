"""What a run found, computed from its chain file."""
