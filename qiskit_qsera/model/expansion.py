"""Writing an oracle's u = g ** n out as monomials, by multiplying or from a table."""

from __future__ import annotations

from .limits import MAX_EXPANSION_VARIABLES, MAX_PRODUCTS, MAX_TERMS, TooLargeError
from .oracle import OracleSpec
from .polynomial import Polynomial, comparison, flattened, from_table

_MAX_TABULATED = 1 << 26
"""The most points times the polynomials inside parts, each of which gets a table of its own."""


def support(spec: OracleSpec) -> tuple[int, ...]:
    """The variables on which the phase can depend."""
    if spec.excluded:
        return tuple(range(spec.num_vars))
    return tuple(sorted(set().union(*(p.support for p in spec.polynomials))))


def expansion_size(spec: OracleSpec) -> int | None:
    """A bound on the terms of the expansion, or None if it is too large to make."""
    width = len(support(spec))
    sizes = [1 << width] if _can_tabulate(spec, width) else []
    sparse = _sparse_cost(spec)
    return min(sizes + ([sparse[0]] if sparse else []), default=None)


def expand(spec: OracleSpec) -> Polynomial:
    """u as a polynomial, by sparse multiplication or from its table, whichever is cheaper."""
    variables = support(spec)
    sparse = _sparse_cost(spec)
    if _can_tabulate(spec, len(variables)):
        # One sparse product takes about as long as one entry of the table.
        if sparse is None or sparse[1] > 1 << len(variables):
            return from_table(spec.table(variables), variables, spec.num_vars)
    elif sparse is None:
        raise TooLargeError(
            f"The oracle on {len(variables)} variables is too large to expand: the limit is "
            f"{MAX_EXPANSION_VARIABLES} variables, and fewer if f has many parts, or "
            f"{MAX_TERMS:,} terms at a small exponent. "
            "Put it in a circuit with idle qubits and transpile that, which computes f "
            "in them; estimate_resources() says how many qubits it takes."
        )
    u = flattened(spec.rescale(flattened(spec.objective)) ** int(spec.exponent))
    for constraint in spec.binding:
        own = constraint.polynomial.support
        allowed = comparison(constraint.polynomial, *constraint.ends).table(own)
        u = flattened(u * from_table(allowed, own, spec.num_vars))
    return u


def _can_tabulate(spec: OracleSpec, width: int) -> bool:
    tables = sum(len(part.arguments) for p in spec.polynomials for part in p.all_parts())
    return width <= MAX_EXPANSION_VARIABLES and tables << width <= _MAX_TABULATED


def _sparse_cost(spec: OracleSpec) -> tuple[int, int] | None:
    """Bounds on the terms and the products of sparse multiplication, where that is possible."""
    if spec.is_threshold:
        return None
    low, high = spec.objective.bounds()
    if spec.clip and not spec.bounds[0] <= low <= high <= spec.bounds[1]:
        return None
    power = int(spec.degree_in_f)
    f = flattened(spec.objective) if spec.objective.expands_quickly else spec.objective
    terms, products = f.power_size(power), f.power_size(power - 1) * f.expanded_size
    for constraint in spec.binding:
        terms <<= min(len(constraint.polynomial.support), 64)
    return (terms, products + terms) if terms <= MAX_TERMS and products <= MAX_PRODUCTS else None
