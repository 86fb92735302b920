"""Functions that build a polynomial of each kind of part, simplified where they can be."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..limits import positive_number
from .core import Polynomial, add_up, of_terms
from .exact import as_entries, fold, from_exact, times
from .monomials import Monomial
from .nonalgebraic import Comparison, Largest, Ratio, Table
from .parts import Compound, Conjunction, Parity, Part, Product, shifted
from .products import conjunction_terms, parity_terms, product


def conjunction(literals: Iterable[int], num_vars: int) -> Polynomial:
    """The product of literals, of which v is x_v and ~v is 1 - x_v."""
    return Polynomial.written(*conjunction_terms(literals), num_vars)


def parity(variables: Iterable[int], num_vars: int) -> Polynomial:
    """The XOR of variables, in which a pair of the same cancels."""
    return Polynomial.written(*parity_terms(variables), num_vars)


def lookup(index: Polynomial, values: ArrayLike, *, black_box: bool = False) -> Polynomial:
    """``values[index]``, for an index with whole values. An infinite entry forbids its points."""
    entries = as_entries(values).ravel()
    first, last = map(Table((index,), entries).position, index.bounds())
    entries = entries[first : last + 1]
    if (entries == entries[0]).all() and math.isfinite(entries[0]):
        return of_terms({(): entries.item(0)}, index.num_vars)
    return _of_part(Table((index - first,), entries, black_box))


def largest(candidates: Iterable[Polynomial], count: int = 1) -> Polynomial:
    """The sum of the ``count`` largest of some polynomials. By default, their maximum."""
    candidates = list(candidates)
    if not 1 <= count <= len(candidates):
        raise ValueError(
            f"There are no {count} largest among {len(candidates)} values. "
            "Give at least one value, and a count from 1 to their number."
        )
    width = max(p.num_vars for p in candidates)
    if count == 1:
        candidates = list({p.written_terms: p for p in candidates}.values())
    # Those with the highest lower bounds stay. Any other matters only if it can pass one of them.
    order = sorted(range(len(candidates)), key=lambda k: -candidates[k].bounds()[0])
    floor, sure = candidates[order[count - 1]].bounds()[0], set(order[:count])
    sure.update(k for k, p in enumerate(candidates) if p.has_infinite_entry)
    kept = [p for k, p in enumerate(candidates) if k in sure or p.bounds()[1] > floor]
    if len(kept) == count:
        return add_up(kept, width)
    return widened(_of_part(Largest(tuple(kept), count)), width)


def comparison(p: Polynomial, lower: float = -math.inf, upper: float = math.inf) -> Polynomial:
    """1 where ``lower <= p <= upper``, with no tolerance, and otherwise 0."""
    if p.has_infinite_entry:
        return _of_part(Comparison((p,), lower, upper))
    low, high = p.bounds()
    lower, upper = -math.inf if lower <= low else lower, math.inf if upper >= high else upper
    if p.is_whole:
        lower = from_exact(math.ceil(lower)) if math.isfinite(lower) else lower
        upper = from_exact(math.floor(upper)) if math.isfinite(upper) else upper
    if lower > min(upper, high) or upper < low:
        return of_terms({}, p.num_vars)
    if (lower, upper) == (-math.inf, math.inf):
        return of_terms({(): 1.0}, p.num_vars)
    if p.is_whole and high - low == 1:
        return p - low if lower > low else high - p
    return _of_part(Comparison((p,), lower, upper))


def ratio(
    p: Polynomial, q: Polynomial, *, root: bool = False, least: float | None = None
) -> Polynomial:
    """p / q, or p / sqrt(q) with ``root``, to serve as a whole objective.

    ``least`` is a bound above zero on q at feasible points. It is needed if q's own is not.
    """
    floor = max(q.bounds()[0], 0.0 if least is None else positive_number(least, "least"))
    if floor <= 0:
        raise ValueError(
            f"A divisor must be above zero at every point, but its lower bound is "
            f"{q.bounds()[0]:g}. Divide by maximum(q, least), where least > 0 holds at all "
            "feasible points."
        )
    return _of_part(Ratio((p, q), floor, root))


def as_ratio(f: Polynomial) -> tuple[float, Ratio, float] | None:
    """The c, the ratio and the constant with f = c * ratio + constant, if there are such."""
    if len(f.parts) == 1 and not any(f.plain):
        ((part, c),) = f.parts.items()
        if isinstance(part, Ratio):
            return c, part, f.plain.get((), 0.0)
    return None


def split_forbidden(
    polynomials: Iterable[Polynomial],
) -> tuple[list[Polynomial], list[Polynomial]]:
    """Take the infinite entries out of all tables.

    Returns the polynomials without them, and for each such table one that is 1 where it forbids.
    """
    flags: dict[Part, Polynomial] = {}

    def finite(p: Polynomial) -> Polynomial:
        if not p.has_infinite_entry:
            return p
        addends = (c * finite_part(part, p.num_vars) for part, c in p.parts.items())
        return add_up([Polynomial.written(p.plain, {}, p.num_vars, p.drift), *addends])

    def finite_part(part: Part, num_vars: int) -> Polynomial:
        if not part.arguments:
            return Polynomial.written({}, {part: 1.0}, num_vars)
        arguments = list(map(finite, part.arguments))
        if isinstance(part, Table) and part.forbidden.any():
            flags[part] = lookup(arguments[0], part.forbidden)
            # Any allowed entry can stand in, and it leaves the bounds as they are.
            filler = next(iter(part.values[~part.forbidden]), 0.0)
            part = replace(part, values=np.where(part.forbidden, filler, part.values))
        return rebuilt(part, arguments)

    return list(map(finite, polynomials)), list(flags.values())


def _of_part(part: Part) -> Polynomial:
    return Polynomial.written({}, {part: 1.0}, max(p.num_vars for p in part.arguments))


def rebuilt(part: Part, arguments: Sequence[Polynomial]) -> Polynomial:
    """A compound part with other arguments, simplified as far as those allow."""
    assert isinstance(part, Compound)
    match part := part.with_arguments(arguments):
        case Product():
            return product(part.factors)
        case Table():
            return lookup(arguments[0], part.values, black_box=part.black_box)
        case Largest():
            return largest(arguments, part.count)
        case Comparison():
            return comparison(arguments[0], part.lower, part.upper)
    if part.support:
        return _of_part(part)
    return of_terms({(): part.at(np.zeros(0, dtype=bool))[0]}, 0)


def widened(p: Polynomial, num_vars: int, shift: int = 0) -> Polynomial:
    """The same terms among ``num_vars`` variables, with every index raised by ``shift``."""
    if not shift:
        same = num_vars == p.num_vars
        return p if same else Polynomial.written(p.plain, p.parts, num_vars, p.drift)

    def moved_part(part: Part) -> Part:
        if isinstance(part, Compound):
            return part.with_arguments([widened(a, num_vars, shift) for a in part.arguments])
        if isinstance(part, Conjunction):
            return Conjunction(shifted(part.literals, shift))
        return Parity(shifted(part.support, shift))

    plain = {shifted(key, shift): c for key, c in p.plain.items()}
    parts = {moved_part(part): c for part, c in p.parts.items()}
    return Polynomial.written(plain, parts, num_vars, p.drift)


def folded(
    addends: Mapping[Any, Sequence[tuple[float, float]]], num_vars: int, drift: float = 0.0
) -> Polynomial:
    """The polynomial in which each monomial or part has the sum of the products of its pairs."""
    plain: dict[Monomial, float] = {}
    parts: dict[Part, float] = {}
    for key, pairs in addends.items():
        coefficient, lost = fold(pairs) if len(pairs) > 1 else (times(*pairs[0]), 0.0)
        (plain if type(key) is tuple else parts)[key] = coefficient  # type: ignore[index]
        drift += lost
    return Polynomial.written(plain, parts, num_vars, drift)


class OldTally:
    """A part of format 2, ``values[number of ones]``. It opens as a table."""

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        variables, values = state[1]["variables"], state[1]["values"]
        count = of_terms({(v,): 1.0 for v in variables}, max(variables) + 1)
        vars(self).update(vars(Table((count,), as_entries(values))))
        self.__class__ = Table  # type: ignore[assignment]
