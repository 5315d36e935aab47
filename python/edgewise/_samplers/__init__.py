"""The samplers that users construct, one for each model."""
