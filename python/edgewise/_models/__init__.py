"""One module for each model, and the registry in which the rest finds them."""
