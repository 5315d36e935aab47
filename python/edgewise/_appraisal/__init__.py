"""What takes new tables or new runs: checks of fit, replication and planning."""
