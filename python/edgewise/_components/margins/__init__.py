"""What ties each kind of column to its latent values, and the samplers that are named for it."""
