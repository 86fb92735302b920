"""Polynomials of one part, and polynomials made from others by changing their variables."""

from __future__ import annotations

import math
from collections import defaultdict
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
from .parts import Conjunction, Parity, Part, Product
from .products import as_literals, conjunction_terms, parity_terms, product


def conjunction(literals: Iterable[int], num_vars: int) -> Polynomial:
    """The product of literals, of which v is x_v and ~v is 1 - x_v."""
    return Polynomial.written(*conjunction_terms(literals), num_vars)


def parity(variables: Iterable[int], num_vars: int) -> Polynomial:
    """The XOR of variables, in which a pair of the same cancels."""
    return Polynomial.written(*parity_terms(variables), num_vars)


def lookup(index: Polynomial, values: ArrayLike, *, black_box: bool = False) -> Polynomial:
    """``values[index]``, for an index with whole values. An infinite entry forbids its points."""
    entries = as_entries(values).ravel()
    first, last = (int(min(max(end, 0), len(entries) - 1)) for end in index.bounds())
    entries = entries[first : last + 1]
    if (entries == entries[0]).all() and math.isfinite(entries[0]):
        return of_terms({(): entries.item(0)}, index.num_vars)
    return _of_part(Table(index - first, entries, black_box))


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
        distinct = {p.form[1:]: p for whole in candidates for p in _candidates_in(whole)}
        candidates = list(distinct.values())
    # The `count` with the highest lower bounds stay. Any other matters only if it can pass one.
    order = sorted(range(len(candidates)), key=lambda k: -candidates[k].bounds()[0])
    floor, sure = candidates[order[count - 1]].bounds()[0], set(order[:count])
    kept = [p for k, p in enumerate(candidates) if k in sure or p.bounds()[1] > floor or p.forbids]
    if len(kept) == count:
        return add_up(kept, width)
    return widened(_of_part(Largest(tuple(kept), count)), width)


def _candidates_in(p: Polynomial) -> Sequence[Polynomial]:
    """Those of which p is the maximum, so that a maximum of maxima needs no nesting."""
    if not p.plain and list(p.parts.values()) == [1]:
        (part,) = p.parts
        if isinstance(part, Largest) and part.count == 1 and not part.is_abs:
            return part.candidates
    return [p]


def comparison(p: Polynomial, lower: float = -math.inf, upper: float = math.inf) -> Polynomial:
    """1 where ``lower <= p <= upper``, with no tolerance, and otherwise 0."""
    if p.forbids:
        return _of_part(Comparison(p, lower, upper))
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
    return _of_part(Comparison(p, lower, upper))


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
    return _of_part(Ratio(p, q, floor, root))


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
    """The polynomials with finite tables, and for each table that was not, 1 where it was not."""
    flags: dict[Part, Polynomial] = {}

    def finite(p: Polynomial) -> Polynomial:
        if not p.forbids:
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
    match part := part.with_arguments(arguments):
        case Product():
            return product(part.factors)
        case Table():
            return lookup(part.index, part.values, black_box=part.black_box)
        case Largest():
            return largest(arguments, part.count)
        case Comparison():
            return comparison(part.argument, part.lower, part.upper)
    if part.support:
        return _of_part(part)
    return of_terms({(): part.at(np.zeros(0, dtype=bool))[0]}, 0)


def widened(polynomial: Polynomial, num_vars: int, shift: int = 0) -> Polynomial:
    """The same terms among ``num_vars`` variables, with every index raised by ``shift``."""
    if shift:
        moved = {v: of_terms({(v + shift,): 1.0}, num_vars) for v in polynomial.support}
        return substituted(polynomial, moved, num_vars)
    if num_vars == polynomial.num_vars:
        return polynomial
    return Polynomial.written(polynomial.plain, polynomial.parts, num_vars, polynomial.drift)


def substituted(
    polynomial: Polynomial, images: Mapping[int, Polynomial], num_vars: int
) -> Polynomial:
    """The polynomial with some of its variables replaced, in the same form as far as it can be.

    An image must be 0 or 1 wherever the result matters. All other variables keep their index.
    """
    # Most images are constants or other variables, and need no arithmetic.
    simple: dict[int, tuple[float, tuple[int, ...]] | None] = {
        v: as_literals(images[v]) if v in images else (1.0, (v,)) for v in polynomial.support
    }

    def image(v: int) -> Polynomial:
        return images[v] if v in images else of_terms({(v,): 1.0}, num_vars)

    def replaced(part: Part) -> Polynomial:
        if part.arguments:
            return rebuilt(part, [substituted(p, images, num_vars) for p in part.arguments])
        if isinstance(part, Parity):
            return (1 - product([(1 - 2 * image(v), 1) for v in part.variables])) / 2
        assert isinstance(part, Conjunction)
        return product([(image(v) if v >= 0 else 1 - image(~v), 1) for v in part.literals])

    addends: dict[Monomial, list[tuple[float, float]]] = defaultdict(list)
    rest = [replaced(part) * coefficient for part, coefficient in polynomial.parts.items()]
    for key, coefficient in polynomial.plain.items():
        if images.keys().isdisjoint(key):
            addends[key].append((coefficient, 1.0))
            continue
        known = [found for v in key if (found := simple[v]) and min(found[1], default=0) >= 0]
        if len(known) < len(key):
            rest.append(replaced(Conjunction(key)) * coefficient)
            continue
        moved = tuple(sorted({v for _, variables in known for v in variables}))
        addends[moved].append((coefficient, math.prod((s for s, _ in known), start=1.0)))
    return widened(add_up([folded(addends, num_vars, polynomial.drift), *rest]), num_vars)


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
        vars(self).update(vars(Table(count, as_entries(values))))
        self.__class__ = Table  # type: ignore[assignment]
