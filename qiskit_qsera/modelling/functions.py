"""The functions of expressions that Python's operators do not cover."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from ..model.formulation import Terms, lone_label
from ..model.functions import Applied, Quotient, SumLargest
from ..model.limits import whole_number
from ..model.polynomial import Table
from ..model.polynomial.exact import as_entries
from .expressions import Condition, Expression, as_condition, as_expression, of_factor

Operands = Expression | float | Iterable[Expression | float]


def maximum(*values: Operands) -> Expression:
    """The largest of some expressions. It takes no further variable and no qubit of the search.

    Args:
        values: Expressions and numbers, or one iterable or dict of them.

    Returns:
        An expression, for use in the objective, in constraints and in other functions.

    Raises:
        ValueError: There are no values.
        TypeError: A value is neither an expression nor a number.
    """
    arguments: list[Terms] = []
    for value in _listed(values, "maximum"):
        key, c = value.as_product
        if len(key) == c == 1 and isinstance(key[0], SumLargest) and key[0].count == 1:
            arguments += key[0].arguments
        else:
            arguments.append(value.terms)
    return _sum_largest(arguments, 1)


def minimum(*values: Operands) -> Expression:
    """The least of some expressions.

    Args:
        values: Expressions and numbers, or one iterable or dict of them.

    Returns:
        An expression, as for :func:`maximum`.

    Raises:
        ValueError: There are no values.
        TypeError: A value is neither an expression nor a number.
    """
    return -maximum(-value for value in _listed(values, "minimum"))


def sum_largest(values: Iterable[Expression | float], k: int) -> Expression:
    """The sum of the k largest of some expressions, such as the k worst losses.

    Args:
        values: An iterable or a dict of expressions and numbers.
        k: How many of them to add up.

    Returns:
        An expression, as for :func:`maximum`.

    Raises:
        ValueError: k is not a whole number from 1 to the number of values.
        TypeError: A value is neither an expression nor a number.
    """
    arguments = [value.terms for value in _listed([values], "sum_largest")]
    if (k := whole_number(k, "k", 1)) > len(arguments):
        raise ValueError(f"k is {k}, but there are only {len(arguments)} values. Use a smaller k.")
    return _sum_largest(arguments, k)


def implies(condition: Condition | bool, consequence: Condition | bool) -> Condition:
    """The condition that the second holds wherever the first does.

    Args:
        condition: A comparison, a binary variable, or a combination of them.
        consequence: Another.

    Returns:
        ``~condition | consequence``.

    Raises:
        TypeError: One of the two is not a condition.
    """
    return ~as_condition(condition) | consequence


def all_different(*values: Operands) -> Condition:
    """The condition that no two of some expressions are equal.

    As a constraint on plain variables with one range, it makes the search run over permutations.

    Args:
        values: Expressions and numbers, or one iterable or dict of them.

    Returns:
        A condition, to add to a model or to combine with others.

    Raises:
        ValueError: There are no values.
        TypeError: A value is neither an expression nor a number.
    """
    return AllDifferent(_listed(values, "all_different"))


class AllDifferent(Condition):
    """A ``!=`` for each pair. ``labels`` are the operands, if all of those are plain variables."""

    def __init__(self, values: Sequence[Expression]) -> None:
        pairs = (a != b for a, b in itertools.combinations(values, 2))
        super().__init__(tuple(factor for pair in pairs for factor in pair.as_product[0]))
        labels = [variable_label(value) for value in values]
        self.labels = None if None in labels else labels


def variable_label(value: Expression) -> Hashable | None:
    """The label of an expression that is one variable, and None for any other."""
    key, c = value.as_product
    return lone_label(key) if c == 1 else None


def table_entry(values: Sequence[float], index: Expression) -> Expression:
    """``values[index]``, for an index that is a whole number within the table."""
    return of_factor(Applied((index.terms,), Table((), as_entries(values))))


def quotient(p: Expression, q: Expression, *, root: bool, least: float | None) -> Expression:
    """p / q or p / sqrt(q), where q is known to be at least ``least`` > 0 at feasible points."""
    return of_factor(Quotient((p.terms, q.terms), root, least))


def linear(coefficients: Iterable[float], variables: Sequence[Expression]) -> Expression:
    """The sum of coefficients times plain variables, built faster than by operators."""
    pairs = zip(coefficients, variables, strict=True)
    return Expression({}, *({variable.as_product[0]: float(c)} for c, variable in pairs))


def _sum_largest(arguments: Sequence[Terms], count: int) -> Expression:
    if count == len(arguments):
        return Expression(*arguments)
    return of_factor(SumLargest(tuple(arguments), count))


def _listed(values: Sequence[Any], function: str) -> list[Expression]:
    if len(values) == 1 and isinstance(values[0], Iterable):
        values = list(values[0].values() if isinstance(values[0], Mapping) else values[0])
    if not values:
        raise ValueError(f"{function} got no values. Pass at least one.")
    return [as_expression(value) for value in values]
