"""Sums of bits, computed by adders of AND gates."""
