"""Parity networks, of CX and phase gates. Start at ``network.py``."""
