"""From a ``Polynomial`` to a ``Phase``, keeping its clauses and parities as they are written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

from ...model.limits import TooLargeError
from ...model.polynomial import Polynomial
from ...model.polynomial.parts import Conjunction, Parity, Part, Product, variable_of
from .parities import MAX_PARITIES
from .terms import Phase, Term, Terms, folded

Expansion = dict[frozenset[int], float]
"""The coefficient of each product of literals, or of spins."""

_MAX_PRODUCTS = 4_000_000
"""The most pairs of terms that are multiplied, to expand one product of sums."""


def phase_of(polynomial: Polynomial) -> Phase:
    """The phase with the polynomial's values.

    A product of sums is multiplied out into parities, products of literals or monomials, whichever
    are fewest. So a wide clause or parity under a control stays a few terms.
    """
    monomials, terms, parities = (defaultdict[Term, float](float) for _ in range(3))
    monomials.update(polynomial.plain)
    for part, coefficient in polynomial.parts.items():
        if isinstance(part, Parity):
            parities[part.variables] += coefficient
        elif isinstance(part, Conjunction):
            terms[part.literals] += coefficient
        elif (found := _fewest_terms(part)) is None:
            for key, c in part.expanded().terms.items():
                monomials[key] += coefficient * c
        else:
            spins, expansion = found
            for factors, c in expansion.items():
                key = tuple(sorted(factors, key=variable_of))
                if spins and key:  # A product of spins is 1 - 2 times their parity.
                    parities[()] += coefficient * c
                    parities[key] -= 2 * coefficient * c
                else:
                    terms[key] += coefficient * c
    return Phase(polynomial.num_vars, _sum(folded(monomials), terms), _sum({}, parities))


def _sum(first: Terms, second: Terms) -> Terms:
    """The sum in a fixed order, without zeros."""
    total = first | {key: first.get(key, 0.0) + c for key, c in sorted(second.items())}
    return {key: c for key, c in total.items() if c}


def _fewest_terms(part: Part) -> tuple[bool, Expansion] | None:
    """Whether spins give fewer terms than literals, and those terms. None if monomials will do."""
    if not isinstance(part, Product) or part.degree < 3 < len(part.support):
        return None
    found, limit, most = None, 16, min(part.expanded_size - 1, MAX_PARITIES)
    while found is None and limit < 16 * most:  # The limit grows, so that a failure is quick.
        for spins in (True, False):
            with suppress(TooLargeError):
                expander = _Expander(spins, len(found[1]) if found else min(limit, most))
                found = spins, expander.of_part(part)
        limit *= 16
    return found


class _Expander:
    """Multiplies out in spins or in literals, and gives up past a limit on the terms."""

    def __init__(self, spins: bool, limit: int) -> None:
        self._spins, self._limit = spins, limit
        self._work = min(_MAX_PRODUCTS, 20 * limit + 1000)

    def of_part(self, part: Part) -> Expansion:
        if isinstance(part, Conjunction):
            return self._of_term(part.literals)
        if isinstance(part, Parity) and self._spins:
            return {frozenset(): 0.5, frozenset(part.variables): -0.5}
        if not isinstance(part, Product):
            self._spend(part.expanded_size)
            return self._of_sum(part.expanded().terms, {})
        total: Expansion = {frozenset(): 1.0}
        for factor, power in part.factors:
            own = self._of_sum(factor.plain, factor.parts)
            for _ in range(power):
                total = self._times(total, own)
        return total

    def _of_term(self, literals: Term) -> Expansion:
        if not self._spins:
            return {frozenset(literals): 1.0}
        total: Expansion = {frozenset(): 1.0}
        for v in literals:
            bit = {frozenset(): 0.5, frozenset([variable_of(v)]): 0.5 if v < 0 else -0.5}
            total = self._times(total, bit)
        return total

    def _of_sum(self, plain: Mapping[Term, float], parts: Mapping[Part, float]) -> Expansion:
        total: Expansion = defaultdict(float)
        pieces = [(self._of_term(key), c) for key, c in plain.items()]
        for piece, c in pieces + [(self.of_part(part), c) for part, c in parts.items()]:
            for factors, share in piece.items():
                total[factors] += c * share
        return {factors: c for factors, c in total.items() if c}

    def _times(self, first: Expansion, second: Expansion) -> Expansion:
        self._spend(len(first) * len(second))
        total: Expansion = defaultdict(float)
        for a, c in first.items():
            negations = {~v for v in a}
            for b, d in second.items():
                if negations.isdisjoint(b):
                    total[a ^ b if self._spins else a | b] += c * d
            if len(total) > self._limit:
                raise TooLargeError("The product has too many terms.")
        return total

    def _spend(self, work: int) -> None:
        self._work -= max(work, 1)
        if self._work < 0:
            raise TooLargeError("The product takes too long to multiply out.")
