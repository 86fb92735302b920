"""Matching the entries of series, frames and dicts by their labels, which name the assets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..checks import as_names, positions, real_array


def labels_of(*sources: Any) -> tuple[str, ...] | None:
    """The labels of the first axis that has any, other than 0, 1, 2 and so on."""
    axes = [axis for source in sources for axis in _axes(source)]
    named = next((axis for axis in axes if not _is_range(axis)), None)
    # If one axis is labelled 2, 0, 1, then an axis of 0, 1, 2 counts as labelled too.
    return named and next(axis for axis in axes if set(axis) == set(named))


def by_label(source: Any, name: str, labels: Sequence[str] | None) -> np.ndarray:
    """Finite numbers in the order of the labels. An axis with no labels follows the other."""
    axes = _axes(source)
    array = real_array(list(source.values()) if isinstance(source, Mapping) else source, name)
    if labels and len(axes) == array.ndim:
        named = [axis for axis in axes if not _is_range(axis) or set(axis) == set(labels)]
        if named and len(set(array.shape)) == 1:
            axes = [axis if axis in named else named[0] for axis in axes]
        if all(axis in named for axis in axes):
            array = array[np.ix_(*(positions(labels, axis) for axis in axes))]
    if not np.isfinite(array).all():
        where = np.argwhere(np.atleast_1d(~np.isfinite(array)))[0].tolist()
        raise ValueError(f"{name}{where} is not finite. Correct it, or leave the asset out.")
    return array


def _axes(source: Any) -> list[tuple[str, ...]]:
    axes = [source] if isinstance(source, Mapping) else getattr(source, "axes", [])
    return [as_names(axis, "the labels") for axis in axes]


def _is_range(axis: Sequence[str]) -> bool:
    return all(label == str(position) for position, label in enumerate(axis))
