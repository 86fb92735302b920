"""A model as its author wrote it, before it is put into bits."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

MAX_BOUND = 2.0**52
"""Libraries write a missing bound as 1e20, or as the largest exact integer. A bound past this one
still holds, but it cannot be counted up to."""

Terms = Mapping[Any, float]
"""Coefficients by tuples of factors, each a label or a :class:`Not`. A repeat is a power."""


@dataclass(frozen=True)
class Not:
    """The factor 1 - x of a binary variable."""

    label: Hashable


@dataclass(frozen=True)
class Interval:
    """The whole numbers, or all numbers, between two bounds, which may be infinite."""

    lower: float = -math.inf
    upper: float = math.inf
    integer: bool = True


class Row(NamedTuple):
    """The condition ``lower <= terms <= upper``.

    Attributes:
        when: For an indicator row, the binary variable or its :class:`Not` that switches it on.
        weight: For a soft row, what breaking it costs: ``weight * violation ** power``. The power
            is 1, 2, or 0 for a cost that does not grow with the violation.
    """

    terms: Terms
    lower: float = -math.inf
    upper: float = math.inf
    when: Hashable | None = None
    weight: float | None = None
    power: int = 0


@dataclass(frozen=True)
class Formulation:
    """What every translator and reader makes of its input.

    Attributes:
        variables: By label and in order, an :class:`Interval` or a sequence of values.
        sos1: Sets of variables of which at most one is not zero.
        ceiling: A hard upper bound on the objective, with the costs of soft rows.
    """

    variables: Mapping[Any, Interval | Iterable[float]]
    objective: Terms
    rows: Sequence[Row] = ()
    sense: str = "min"
    sos1: Sequence[Sequence[Hashable]] = ()
    ceiling: float = math.inf


def factors_of(key: Any) -> tuple[Hashable, ...]:
    """The factors of a term's key, which may also be a set or a lone label."""
    if isinstance(key, frozenset):
        return tuple(sorted(key, key=str))
    return key if isinstance(key, tuple) else (key,)


def label_of(factor: Hashable) -> Hashable:
    """The variable of a factor."""
    return factor.label if isinstance(factor, Not) else factor
