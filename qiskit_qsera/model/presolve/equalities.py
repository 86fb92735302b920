"""Which variables of a problem in bits are worth replacing by the equalities that define them.

A space can hold an equality at no cost to the oracle, while a definition makes every term of its
variable larger. So only slacks and helpers go, and never at the expense of a row that counts.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from functools import cached_property

from ..polynomial import Polynomial
from ..polynomial.form import Product, Tally
from ..polynomial.lattice import find_lattice
from ..problem import Constraint
from .positions import Layout

_FEW = 8
"""Variables of a linear row that may lose its linearity. A space gains little from so few."""


class Equalities:
    """The equalities of a problem, and how its variables are used."""

    def __init__(self, layout: Layout, objective: Polynomial, rows: Sequence[Constraint]) -> None:
        self._layout, self._objective, self._rows = layout, objective, rows
        self._zeros = {k: zero for k, row in enumerate(rows) if (zero := _zero(row)) is not None}
        counts = [k for k, zero in self._zeros.items() if self._is_count(zero)]
        self._counted = {index for k in counts for index in layout.users(self._zeros.pop(k))}

    def definitions(self, barred: Container[int]) -> Iterator[tuple[int, int, Polynomial]]:
        """A row, a variable and its position, for definitions that do not use each other."""
        defined: set[int] = set()
        used: set[int] = set()
        for row, zero in self._zeros.items():
            members = self._layout.users(zero)
            if not defined.isdisjoint(members):
                continue
            linear, rest = self._layout.split(zero)
            inside = self._layout.users(rest)
            # The coefficients have no common factor, so only 1 and -1 divide all the others.
            pivots = [k for k, c in linear.items() if abs(c) == 1 and k not in inside]
            pivots = [k for k in pivots if k not in used and k not in barred]
            pivots.sort(key=lambda k: (-self._count(k), self._terms[k], -k))
            signs = Counter(c > 0 for c in linear.values())
            for index in pivots[:_FEW] + [k for k in pivots[_FEW:] if signs[linear[k] > 0] == 1]:
                image = self._layout.position(index) - zero * linear[index]
                is_helper = bool(inside) or signs[linear[index] > 0] == 1
                if self._pays(row, index, image, is_helper) and self._is_harmless(
                    row, index, image
                ):
                    defined.add(index)
                    used |= members
                    if index in self._counted:
                        self._counted |= members
                    yield row, index, image
                    break

    def _pays(self, row: int, index: int, image: Polynomial, is_helper: bool) -> bool:
        count, others = self._count(index), [k for k in self._places[index] if k != row]
        low, high = image.bounds()
        is_slack = not others or (others == [-1] and count > 2 and index not in self._in_products)
        is_widest = all(self._count(k) < count for k in self._layout.users(image))
        if is_slack or not (is_helper or is_widest or 0 <= low <= high < count):
            return is_slack
        # A search costs its oracle times the square root of its points.
        terms = len(others) if count > 2 else self._terms[index] - 1
        size = sum(self._polynomial(k).size for k in self._places[index])
        return terms < 2 or terms * (image.size - 2) <= (math.sqrt(count) - 1) * size

    def _is_harmless(self, row: int, index: int, image: Polynomial) -> bool:
        """Whether the rows that a space would hold keep their kind."""
        if index in self._tallied:
            return False
        if index in self._counted:
            is_sum = image.max_degree == 1 and () not in image.plain and self._has_unit_terms(image)
            return is_sum and self._counted.isdisjoint(self._layout.users(image))
        rows = (self._polynomial(k) for k in self._places[index] if k not in (row, -1))
        return image.max_degree < 2 or all(p.max_degree > 1 or p.size <= _FEW for p in rows)

    def _is_count(self, zero: Polynomial) -> bool:
        """Whether it says that exactly some number of three or more bits are 1."""
        is_linear = zero.max_degree == 1 and len(zero.support) > 2
        return is_linear and (self._has_unit_terms(zero) or self._has_unit_terms(-zero))

    def _has_unit_terms(self, polynomial: Polynomial) -> bool:
        are_bits = all(self._count(k) == 2 for k in self._layout.users(polynomial))
        return are_bits and all(c == 1 for key, c in polynomial.plain.items() if key)

    def _count(self, index: int) -> int:
        return len(self._layout.variables[index].domain)

    def _polynomial(self, place: int) -> Polynomial:
        return self._objective if place < 0 else self._rows[place].polynomial

    @cached_property
    def _places(self) -> dict[int, list[int]]:
        """The rows in which each variable stands, with -1 for the objective."""
        places = defaultdict(list)
        for place in range(-1, len(self._rows)):
            for index in self._layout.users(self._polynomial(place)):
                places[index].append(place)
        return places

    @cached_property
    def _terms(self) -> Counter[int]:
        """How many written terms hold a bit of each variable."""
        polynomials = list(map(self._polynomial, range(-1, len(self._rows))))
        keys = [key for p in polynomials for key in (*p.plain, *(k.support for k in p.parts))]
        return Counter(self._layout.owner[bit] for key in keys for bit in key)

    @cached_property
    def _in_products(self) -> set[int]:
        return self._layout.users(self._layout.split(self._objective)[1])

    @cached_property
    def _tallied(self) -> set[int]:
        """The variables of a tally, which has no written form for anything but plain bits."""
        found: set[int] = set()
        stack = list(map(self._polynomial, range(-1, len(self._rows))))
        while stack:
            for part in stack.pop().parts:
                if isinstance(part, Product):
                    stack += [factor for factor, _ in part.factors]
                elif isinstance(part, Tally):
                    found.update(self._layout.owner[bit] for bit in part.variables)
        return found


def _zero(row: Constraint) -> Polynomial | None:
    """A polynomial of whole numbers that is zero just where a row holds, if it allows one value."""
    if math.isinf(row.upper - row.lower) or (lattice := find_lattice(row.polynomial)) is None:
        return None
    first, last = lattice.between(*row.interval)
    return lattice.steps - first if first == last else None
