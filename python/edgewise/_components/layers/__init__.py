"""Networks that differ: between groups, between people and along a moderator."""
