"""Packed points: each is a row of 64-bit *words*, in which variable k is bit k."""

from __future__ import annotations

import numpy as np


def packed(points: np.ndarray) -> np.ndarray:
    """The words of points that are given with one row for each variable."""
    width, count = points.shape
    octets = np.zeros((count, 8 * max(-(-width // 64), 1)), dtype=np.uint8)
    octets[:, : -(-width // 8)] = np.packbits(points, axis=0, bitorder="little").T
    return octets.view(np.uint64)


def unpacked(words: np.ndarray, num_vars: int) -> np.ndarray:
    """The inverse of :func:`packed`."""
    return np.unpackbits(words.view(np.uint8), axis=1, count=num_vars, bitorder="little").T > 0


class PointSet:
    """Distinct packed points, sorted so that others can be looked up among them."""

    def __init__(self, words: np.ndarray) -> None:
        self.words = np.sort(_keys(words)).view(np.uint64).reshape(words.shape)

    def contains(self, words: np.ndarray) -> np.ndarray:
        """Whether each of some packed points is in the set."""
        own, others = _keys(self.words), _keys(words)
        return own.searchsorted(others, "right") > own.searchsorted(others)


def _keys(words: np.ndarray) -> np.ndarray:
    """A view with one scalar for each point, which NumPy can sort and compare."""
    return words[:, 0] if words.shape[1] == 1 else words.view(f"V{8 * words.shape[1]}")[:, 0]
