"""Rewriting logical constraints, and bounds on a maximum, as rows without those functions.

``(x <= 3) & (y <= 4)`` and ``maximum(x - 3, y - 4) <= 0`` both become two rows, and
``a | (x <= 3)`` an indicator row. A search space can hold such rows, and they give bounds.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence

from ..formulation import Function, Key, Not, Row, label_of, negated
from ..functions import Bracket, Holds, SumLargest, add_term
from ..polynomial.exact import number, plus, times
from .bounds import is_whole_sum
from .reducer import Reducer

_MAX_COPIED_TERMS = 3
"""A row is split at a maximum only if it has at most so many other terms to repeat."""


def plain_rows(row: Row, reducer: Reducer) -> Iterator[Row]:
    """Rows that together hold at the same points as this one."""
    keys = (key for key in row.terms if type(key) is tuple)
    if not row.always_applies or not any(
        isinstance(label_of(f), Function) for k in keys for f in k
    ):
        yield row
        return
    if (literals := _as_clause(row, reducer)) is not None:
        yield from (found._replace(name=row.name) for found in _any_of(literals, reducer))
        return
    side = 1 if math.isinf(row.lower) else -1 if math.isinf(row.upper) else 0
    for key, c in row.terms.items() if len(row.terms) - 1 <= _MAX_COPIED_TERMS else ():
        if len(key) == 1 and isinstance(key[0], SumLargest) and key[0].count == 1 and side * c > 0:
            for argument in key[0].arguments:
                terms = {other: value for other, value in row.terms.items() if other != key}
                for inner, value in argument.items():
                    add_term(terms, inner, times(c, value))
                # Splitting the copied terms as well could double the rows with each maximum.
                copied = (f for other in terms if other not in argument for f in other)
                found = row._replace(terms=terms)
                has_function = any(isinstance(f, Function) for f in copied)
                yield from [found] if has_function else plain_rows(found, reducer)
            return
    yield row


def _as_clause(row: Row, reducer: Reducer) -> list[Hashable] | None:
    """Factors of which one must be 1, if the row just sets the value of a product of bits."""
    keys, constant = [key for key in row.terms if key], row.terms.get((), 0.0)
    if len(keys) > 1 or not all(
        isinstance(f, Holds | Not) or reducer.domains.get(f) == range(2) for f in keys[0]
    ):
        return None
    values = constant, plus(constant, row.terms[keys[0]])
    at_zero, at_one = (row.lower <= value <= row.upper for value in values)
    if at_zero == at_one or any(value % 1 for value in values):
        return None
    return list(map(negated, keys[0])) if at_zero else [Bracket(({keys[0]: 1.0},))]


def _any_of(literals: Sequence[Hashable], reducer: Reducer) -> Iterator[Row]:
    """Rows that hold where at least one of some factors is 1."""
    flat, stack = [], list(reversed(literals))
    while stack:
        literal = stack.pop()
        if isinstance(literal, Not) and (inner := _conjuncts(literal.label)) is not None:
            stack += map(negated, reversed(inner))
        else:
            flat.append(literal)
    if len(flat) == 1 and (inner := _conjuncts(flat[0])) is not None:
        for factor in inner:
            yield from _any_of([factor], reducer)
        return
    rows = [_as_row(literal, reducer) for literal in flat] if len(flat) <= 2 else []
    if len(flat) == 1 and rows[0] is not None:
        yield from plain_rows(rows[0], reducer)
        return
    for row, other in zip(rows, reversed(flat), strict=False):
        if row is not None and not isinstance(label_of(other), Function):
            yield row._replace(when=negated(other))
            return
    yield Row({(literal,): 1.0 for literal in flat}, lower=1)


def _conjuncts(factor: Hashable) -> Key | None:
    """The factors of a bracket in a logical formula, which is their product."""
    return next(iter(factor.arguments[0])) if isinstance(factor, Bracket) else None


def _as_row(literal: Hashable, reducer: Reducer) -> Row | None:
    """The row of a comparison, or of the opposite of an inequality in whole numbers."""
    if not isinstance(holds := label_of(literal), Holds):
        return None
    (terms,), lower, upper = holds.arguments, holds.lower, holds.upper
    if not isinstance(literal, Not):
        return Row(terms, lower, upper)
    if math.isinf(lower) == math.isinf(upper) or not is_whole_sum(terms, reducer.integers):
        return None
    if math.isinf(lower):
        return Row(terms, lower=_next_above(upper))
    return Row(terms, upper=-_next_above(-lower))


def _next_above(bound: float) -> float:
    """The least whole number that breaks an upper bound."""
    return number((int(bound) if bound % 1 == 0 else math.floor(bound + 5e-10)) + 1)
