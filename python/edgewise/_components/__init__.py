"""The components of the one model of latent normal rows, each with all that belongs to it."""
