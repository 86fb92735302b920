"""A polynomial's phase: the paper's ladders, parity networks and shared ANDs."""
