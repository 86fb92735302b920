"""Multiplication that keeps products as written, and gathers literals and spins."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import cast

from ..limits import MAX_TERMS
from .exact import raised, times
from .monomials import Monomial, check_finite
from .parts import Argument, Conjunction, Parity, Part, Product, variable_of

Written = tuple[dict[Monomial, float], dict[Part, float]]

_MAX_DEPTH = 4
_MAX_POWER = 8
"""Past these, a product is multiplied out if it can be: it would be slow, or lose digits."""


def product(factors: Sequence[tuple[Argument, int]]) -> Argument:
    """A product of powers, with its literals gathered in one factor and its spins in another."""
    written, num_vars = factors[0][0].written, max(factor.num_vars for factor, _ in factors)
    scale, literals, spins = 1.0, list[int](), list[int]()
    sums: dict[Hashable, tuple[Argument, int]] = {}
    pending = list(reversed(factors))
    # Each factor is a multiple of literals, of spins or of another product, or else it is a sum.
    while pending:
        factor, power = pending.pop()
        if found := _as_literals(factor):
            literals += found[1]
        elif found := _as_spins(factor):
            spins += found[1] * (power % 2)
        elif not factor.plain and [type(part) for part in factor.parts] == [Product]:
            ((inner, coefficient),) = factor.parts.items()
            pending += [(f, k * power) for f, k in reversed(cast(Product, inner).factors)]
            found = coefficient, ()
        else:
            key = factor.written_terms
            sums[key] = factor, power + sums.get(key, (factor, 0))[1]
            continue
        scale = times(scale, raised(found[0], power))
    kept = list(sums.values())
    if spins and (odd := written(*parity_terms(spins), num_vars)).size:
        kept.append((1 - 2 * odd, 1))
    if literals or not kept:
        kept.append((written(*conjunction_terms(literals), num_vars), 1))
    if len(kept) == 1 == kept[0][1]:
        return written(kept[0][0].plain, kept[0][0].parts, num_vars) * check_finite(scale)
    whole = Product(*zip(*kept, strict=True))
    if whole.is_algebraic and _is_better_expanded(whole):
        return written(whole.expanded().terms, {}, num_vars) * check_finite(scale)
    return written({}, {whole: scale}, num_vars)


def _is_better_expanded(whole: Product) -> bool:
    """Whether the monomials are no longer than the product, or the product is unwieldy."""
    if whole.size > MAX_TERMS or whole.nesting > 8 * _MAX_DEPTH or math.isinf(whole.magnitude):
        return True
    unwieldy = whole.nesting > _MAX_DEPTH
    if not unwieldy and max(whole.powers) > _MAX_POWER:
        # A power with huge values stays, for its monomials would round its small values away.
        unwieldy = max(map(abs, whole.bounds)) <= max(2.0**40, 1000 * whole.error)
    return whole.expanded_size <= (MAX_TERMS if unwieldy else whole.size)


def _as_literals(p: Argument) -> tuple[float, tuple[int, ...]] | None:
    """A number and the literals whose product with it is p, if there are such."""
    if not p.parts and len(p.plain) < 2:
        return next(((c, key) for key, c in p.plain.items()), (0.0, ()))
    if not p.plain and len(p.parts) == 1:
        ((part, coefficient),) = p.parts.items()
        return (coefficient, part.literals) if isinstance(part, Conjunction) else None
    found = _around_constant(p, -1)
    return (found[0], (~found[1][0],)) if found and len(found[1]) == 1 else None


def _as_spins(p: Argument) -> tuple[float, tuple[int, ...]] | None:
    """A number and the variables whose spins, 1 - 2x, multiply with it to p, if there are such."""
    return _around_constant(p, -2)


def _around_constant(p: Argument, ratio: int) -> tuple[float, tuple[int, ...]] | None:
    """The c and the variables with p = c (1 + ratio XOR(variables)), if there are such."""
    if len(p.plain) + len(p.parts) != 2 or () not in p.plain:
        return None
    constant = p.plain[()]
    for key, coefficient in p.plain.items():
        if len(key) == 1 and coefficient == ratio * constant:
            return constant, key
    for part, coefficient in p.parts.items():
        if isinstance(part, Parity) and coefficient == ratio * constant:
            return constant, part.variables
    return None


def conjunction_terms(literals: Iterable[int]) -> Written:
    """The monomials and the parts of a product of literals."""
    distinct = set(literals)
    key = tuple(sorted(distinct, key=variable_of))
    if any(~v in distinct for v in key):
        return {}, {}
    if min(key, default=0) >= 0:
        return {key: 1.0}, {}
    return ({(): 1.0, (~key[0],): -1.0}, {}) if len(key) == 1 else ({}, {Conjunction(key): 1.0})


def parity_terms(variables: Iterable[int]) -> Written:
    """The monomials and the parts of an XOR of variables."""
    key = tuple(sorted(v for v, count in Counter(variables).items() if count % 2))
    return ({key: float(len(key))}, {}) if len(key) < 2 else ({}, {Parity(key): 1.0})
