"""Polynomials in bits, read as polynomials in the positions of variables in their domains."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..polynomial import Polynomial, add_up, of_terms
from ..polynomial.form import Part, Product
from ..polynomial.monomials import Monomial
from ..polynomial.transforms import EPS
from ..variables import Variable

_MAX_DEGREE = 4


class Layout:
    """Variables that cover all bits, each known by its index."""

    def __init__(self, variables: Sequence[Variable], num_vars: int) -> None:
        self.variables, self.num_vars = variables, num_vars
        self.owner = {bit: k for k, variable in enumerate(variables) for bit in variable.bits}

    def users(self, polynomial: Polynomial) -> set[int]:
        """The variables on which a polynomial depends."""
        return {self.owner[bit] for bit in polynomial.support}

    def position(self, index: int) -> Polynomial:
        return position(self.variables[index], self.num_vars)

    def split(self, polynomial: Polynomial) -> tuple[dict[int, float], Polynomial]:
        """The coefficients of the positions that stand in it as terms, and the rest of it."""
        linear, rest = {}, dict(polynomial.plain)
        for key, c in polynomial.plain.items():
            if len(key) == 1 and key[0] == self.variables[self.owner[key[0]]].first_bit:
                variable = self.variables[self.owner[key[0]]]
                wanted = zip(variable.bits, variable.weights, strict=True)
                if all(abs(rest.get((b,), 0.0) - c * w) <= 4 * EPS * abs(c * w) for b, w in wanted):
                    linear[self.owner[key[0]]] = c
                    for bit in variable.bits:
                        del rest[(bit,)]
        return linear, Polynomial.written(rest, polynomial.parts, self.num_vars)

    def rewritten(
        self, polynomial: Polynomial, images: Mapping[int, Polynomial], failed: set[int]
    ) -> Polynomial:
        """The polynomial with an image in place of each of some positions. A square stays one.

        A variable is added to ``failed``, and the result is void, if its bits enter in another way
        than through a low power of its position.
        """
        if not any(self.owner[bit] in images for bit in polynomial.support):
            return polynomial
        plain: dict[Monomial, float] = {}
        groups: dict[int, dict[Monomial, dict[Monomial, float]]] = defaultdict(dict)
        for key, c in polynomial.plain.items():
            index = next((self.owner[bit] for bit in key if self.owner[bit] in images), None)
            if index is None:
                plain[key] = c
            else:
                inner = tuple(bit for bit in key if self.owner[bit] == index)
                outer = tuple(bit for bit in key if self.owner[bit] != index)
                groups[index].setdefault(outer, {})[inner] = c
        pieces = []
        for index, group in groups.items():
            if (factors := self._in_powers(index, group)) is None:
                failed.add(index)
                continue
            for power, terms in factors.items():
                factor = self.rewritten(of_terms(terms, self.num_vars), images, failed)
                pieces.append(images[index] ** power * factor)
        parts: dict[Part, float] = {}
        for part, c in polynomial.parts.items():
            touched = {self.owner[bit] for bit in part.support if self.owner[bit] in images}
            if not touched:
                parts[part] = c
            elif isinstance(part, Product):
                piece = of_terms({(): 1.0}, self.num_vars)
                for factor, power in part.factors:
                    piece *= self.rewritten(factor, images, failed) ** power
                pieces.append(piece * c)
            else:
                failed |= touched
        return add_up([Polynomial.written(plain, parts, self.num_vars), *pieces])

    def _in_powers(
        self, index: int, group: Mapping[Monomial, Mapping[Monomial, float]]
    ) -> dict[int, dict[Monomial, float]] | None:
        """What multiplies each power of a position, given what multiplies its bits' monomials."""
        degree = max(len(inner) for terms in group.values() for inner in terms)
        if degree > _MAX_DEGREE:
            return None
        bits = tuple(self.variables[index].bits)
        powers = {k: (self.position(index) ** k).terms for k in range(degree, 0, -1)}
        factors: dict[int, dict[Monomial, float]] = defaultdict(dict)
        for outer, terms in group.items():
            left = defaultdict(float, terms)
            noise = 16 * EPS * sum(map(abs, terms.values()))
            for k, power in powers.items():
                # Of the powers that are left, only this one has a product of k bits.
                if abs(left[bits[:k]]) > noise * (k < degree):
                    factors[k][outer] = factor = left[bits[:k]] / power[bits[:k]]
                    for inner, c in power.items():
                        left[inner] -= factor * c
            if max(map(abs, left.values())) > noise:
                return None
        return factors


def position(variable: Variable, num_vars: int) -> Polynomial:
    """A variable's position in its domain, as a polynomial in its bits."""
    pairs = zip(variable.bits, variable.weights, strict=True)
    return of_terms({(bit,): float(weight) for bit, weight in pairs}, num_vars)
