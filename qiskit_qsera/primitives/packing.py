"""Points as rows of 64-bit words, in which variable k is bit k."""

from __future__ import annotations

import numpy as np

from ..model.space.bias import Bias


def packed(points: np.ndarray) -> np.ndarray:
    """The words of points that are given with one row for each variable."""
    width, count = points.shape
    octets = np.zeros((count, 8 * max(-(-width // 64), 1)), dtype=np.uint8)
    octets[:, : -(-width // 8)] = np.packbits(points, axis=0, bitorder="little").T
    return octets.view(np.uint64)


def unpacked(words: np.ndarray, num_vars: int) -> np.ndarray:
    """The inverse of :func:`packed`."""
    return np.unpackbits(words.view(np.uint8), axis=1, count=num_vars, bitorder="little").T > 0


def sort_keys(words: np.ndarray) -> np.ndarray:
    """A view with one scalar for each point, which NumPy can sort and compare."""
    return words[:, 0] if words.shape[1] == 1 else words.view(f"V{8 * words.shape[1]}")[:, 0]


def among(words: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Whether each point is one of those with these sorted keys."""
    own = sort_keys(words)
    return keys.searchsorted(own, "right") > keys.searchsorted(own)


def distances(words: np.ndarray, bias: Bias | None) -> np.ndarray:
    """In how many variables each point differs from the bias's centre; 0 without a bias."""
    if bias is None:
        return np.zeros(len(words), dtype=np.intp)
    centre, counted = packed(np.array([(bool(bit), bit is not None) for bit in bias.centre]))
    return np.bitwise_count((words ^ centre) & counted).sum(axis=1, dtype=np.intp)
