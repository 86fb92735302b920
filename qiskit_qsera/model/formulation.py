"""A model in the user's variables, before they are written in bits."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from .limits import TooLargeError
from .polynomial import Polynomial
from .polynomial.exact import is_whole, number

MAX_BOUND = 2.0**52
"""Libraries write a missing bound as 1e20, or as the largest exact integer. A bound past this one
still holds as a constraint, but does not give a variable a finite range."""

_MAX_DEPTH = 100
"""Functions within functions. Many more would overflow Python's stack."""

Bounds = tuple[float, float]
Key = tuple[Hashable, ...]
Terms = Mapping[Any, float]
"""Coefficients by tuples of factors. A factor is the label of a variable, a :class:`Function`, or
the :class:`Not` of either. A repeated factor is a power."""


@dataclass(frozen=True)
class Not:
    """The factor 1 - x, of a variable or a function whose values are 0 and 1."""

    label: Hashable


@dataclass(frozen=True, eq=False)
class Function:
    """A factor that is computed from sums of terms. ``functions.py`` has the kinds.

    Two functions are the same factor only if they are the same object.
    """

    arguments: tuple[Terms, ...]

    def __post_init__(self) -> None:
        if self.depth > _MAX_DEPTH:
            raise TooLargeError(
                f"An expression is nested more than {_MAX_DEPTH} levels deep. Give a variable to "
                "an inner part, and set it equal to that part."
            )

    @cached_property
    def depth(self) -> int:
        return 1 + max(map(depth_of, self.arguments))

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        """The function in bits, given its arguments in bits."""
        raise NotImplementedError

    def bounds(self, arguments: Sequence[Bounds]) -> Bounds:
        """Bounds on its values, given bounds on its arguments."""
        return -math.inf, math.inf

    def argument_bounds(self, low: float, high: float) -> Bounds:
        """Bounds that each argument meets wherever the function lies between these."""
        return -math.inf, math.inf

    def is_whole(self, arguments: Iterable[bool]) -> bool:
        """Whether it is sure to be a whole number, given which of its arguments are."""
        return all(arguments)

    @cached_property
    def labels(self) -> list[Hashable]:
        """The variables on which it depends."""
        return labels_in(key for terms in self.arguments for key in terms)


@dataclass(frozen=True)
class Interval:
    """The whole numbers, or all numbers, between two bounds, which may be infinite.

    With ``or_zero`` the variable is semi-integer or semi-continuous: it may also be 0.
    """

    lower: float = -math.inf
    upper: float = math.inf
    integer: bool = True
    or_zero: bool = False

    def checked(self, name: str) -> Interval:
        """The interval with whole ends for an integer, or an error if it is empty."""
        lower = number(self.lower, f"The lower bound of {name!r}", finite=False)
        upper = number(self.upper, f"The upper bound of {name!r}", finite=False)
        low, high = lower, upper
        if self.integer:
            # A bound such as 0.3 / 0.1 falls just short of the whole number that it means.
            low = float(math.ceil(lower - 5e-10)) if abs(lower) < MAX_BOUND else lower
            high = float(math.floor(upper + 5e-10)) if abs(upper) < MAX_BOUND else upper
        if low > high or low == math.inf or high == -math.inf:
            raise ValueError(
                f"Variable {name!r} has no {'whole ' * self.integer}value between its lower bound "
                f"{lower:g} and its upper bound {upper:g}. Check that the bounds are not reversed."
            )
        return Interval(low, high, self.integer, self.or_zero and not low <= 0 <= high)

    @property
    def countable(self) -> Bounds:
        """The bounds, with infinity for one past ``MAX_BOUND``."""
        return (
            self.lower if self.lower > -MAX_BOUND else -math.inf,
            self.upper if self.upper < MAX_BOUND else math.inf,
        )

    @property
    def domain(self) -> range | tuple[float, ...] | None:
        """The values between the bounds, if they are finitely many."""
        low, high = self.lower, self.upper
        if not (self.integer and is_whole(low) and is_whole(high) and high - low < MAX_BOUND):
            low, high = self.countable
        if math.isinf(high - low):
            return None
        if self.integer:
            return range(int(low), int(high) + 1)
        return (low,) if high - low <= 1e-12 * abs(low) else None


class Row(NamedTuple):
    """The condition ``lower <= terms <= upper``.

    Attributes:
        when: For an indicator row, the binary variable or its :class:`Not` that switches it on.
        weight: For a soft row, what breaking it costs: ``weight * violation ** power``. The power
            is 1, 2, or 0 for a cost that does not grow with the violation.
        name: What a result calls the row if its point breaks it.
        tolerance: As for ``Constraint``.
        written: The terms before presolve changed them. Their size sets the room for rounding.
    """

    terms: Terms
    lower: float = -math.inf
    upper: float = math.inf
    when: Hashable | None = None
    weight: float | None = None
    power: int = 0
    name: str | None = None
    tolerance: float | None = None
    written: Terms | None = None

    @property
    def always_applies(self) -> bool:
        """Whether every feasible point meets it: it is neither soft nor an indicator row."""
        return self.when is None and self.weight is None


def row_of_relation(terms: Terms, relation: str, value: float, name: str | None = None) -> Row:
    """The row ``terms <= value``, or that of any relation as a sign or a name: ``=>``, ``EQ``."""
    letters = set(relation.upper())
    lower = -math.inf if letters & {"<", "L"} else value
    upper = math.inf if letters & {">", "G"} else value
    return Row(terms, lower, upper, name=name)


@dataclass(frozen=True)
class Formulation:
    """What every translator and reader makes of its input.

    Attributes:
        variables: By label and in order, an :class:`Interval` or a sequence of values.
        ceiling: A hard upper bound on the objective, with the costs of soft rows.
        all_different: Sets of variables that all differ, each with the name of that constraint.
    """

    variables: Mapping[Any, Interval | Iterable[float]]
    objective: Terms
    rows: Sequence[Row] = ()
    sense: str = "min"
    ceiling: float = math.inf
    all_different: Sequence[tuple[Sequence[Hashable], str | None]] = ()


@dataclass(frozen=True)
class OneHot:
    """The label of a helper bit that is 1 where a variable has a value."""

    variable: Hashable
    value: float

    def __str__(self) -> str:
        return f"{self.variable} is {self.value!r}"


def factors_of(key: Any) -> Key:
    """The factors of a term's key, which may also be a set or a lone label."""
    if isinstance(key, frozenset):
        return tuple(sorted(key, key=str))
    return key if isinstance(key, tuple) else (key,)


def label_of(factor: Hashable) -> Hashable:
    """The variable or the function of a factor, without any :class:`Not`."""
    return factor.label if isinstance(factor, Not) else factor


def negated(factor: Hashable) -> Hashable:
    """The factor that is 1 where this one is 0."""
    return factor.label if isinstance(factor, Not) else Not(factor)


def labels_in(keys: Iterable[Key]) -> list[Hashable]:
    """The variables of some terms, each once, with those inside functions."""
    found: dict[Hashable, None] = {}
    for label in dict.fromkeys(label_of(factor) for key in keys for factor in key):
        found.update(dict.fromkeys(label.labels if isinstance(label, Function) else [label]))
    return list(found)


def depth_of(terms: Terms) -> int:
    """How many levels of functions a sum has."""
    factors = (label_of(factor) for key in terms for factor in key)
    return max((factor.depth for factor in factors if isinstance(factor, Function)), default=0)


def lone_label(key: Key) -> Hashable | None:
    """The variable of a linear term, and None for any other term."""
    return key[0] if len(key) == 1 and not isinstance(key[0], Not | Function) else None
