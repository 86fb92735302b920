"""Polynomials of one part, and polynomials made from others by changing their variables."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from .core import Polynomial, add_up, of_terms
from .form import Conjunction, Parity, Part, Product, Tally
from .monomials import Monomial
from .products import as_literals, conjunction_terms, parity_terms, product


def conjunction(literals: Iterable[int], num_vars: int) -> Polynomial:
    """The product of literals, of which v is x_v and ~v is 1 - x_v."""
    return Polynomial.written(*conjunction_terms(literals), num_vars)


def parity(variables: Iterable[int], num_vars: int) -> Polynomial:
    """The XOR of variables, in which a pair of the same cancels."""
    return Polynomial.written(*parity_terms(variables), num_vars)


def tally(variables: Iterable[int], values: Sequence[float], num_vars: int) -> Polynomial:
    """``values[n]``, where n of some distinct variables are 1."""
    part = Tally(tuple(sorted(variables)), tuple(map(float, values)))
    if len(set(part.values)) == 1:
        return of_terms({(): part.values[0]}, num_vars)
    return Polynomial.written({}, {part: 1.0}, num_vars)


def widened(polynomial: Polynomial, num_vars: int, shift: int = 0) -> Polynomial:
    """The same terms among ``num_vars`` variables, with every index raised by ``shift``."""
    if shift:
        moved = {v: of_terms({(v + shift,): 1.0}, num_vars) for v in polynomial.support}
        return substituted(polynomial, moved, num_vars)
    if num_vars == polynomial.num_vars:
        return polynomial
    return Polynomial.written(polynomial.plain, polynomial.parts, num_vars)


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
        if isinstance(part, Product):
            return product([(substituted(f, images, num_vars), k) for f, k in part.factors])
        if isinstance(part, Tally):
            known = [simple[v] or (0.0, (-1,)) for v in part.variables]
            left = [v for _, variables in known for v in variables]
            merged = len(set(left)) < len(left) or any(len(k[1]) > 1 for k in known)
            if merged or min(left, default=0) < 0:
                return substituted(
                    of_terms(part.expanded().terms, polynomial.num_vars), images, num_vars
                )
            ones = round(sum(scale for scale, variables in known if not variables))
            return tally(left, part.values[ones : ones + len(left) + 1], num_vars)
        if isinstance(part, Parity):
            return (1 - product([(1 - 2 * image(v), 1) for v in part.variables])) / 2
        return product([(image(v) if v >= 0 else 1 - image(~v), 1) for v in part.literals])

    plain: dict[Monomial, float] = defaultdict(float)
    rest = [replaced(part) * coefficient for part, coefficient in polynomial.parts.items()]
    for key, coefficient in polynomial.plain.items():
        known = [found for v in key if (found := simple[v]) and min(found[1], default=0) >= 0]
        if len(known) < len(key):
            rest.append(replaced(Conjunction(key)) * coefficient)
            continue
        moved = tuple(sorted({v for _, variables in known for v in variables}))
        plain[moved] += math.prod((scale for scale, _ in known), start=coefficient)
    return widened(add_up([of_terms(plain, num_vars), *rest]), num_vars)
