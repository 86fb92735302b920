"""What modelling tools write for a few tiny models."""
