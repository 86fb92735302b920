"""Circuits for a phase on a device with limited couplings. Start at ``auto.py``."""
