"""Tables in: reading, checking and reducing them to what a model needs."""
