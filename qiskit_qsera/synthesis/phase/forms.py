"""From a ``Polynomial`` to a ``Phase``, keeping its clauses and parities as they are written."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

from ...model.polynomial import Polynomial
from ...model.polynomial.form import Conjunction, Parity, Part, Product, variable_of
from ...model.polynomial.monomials import power_size, subsets_up_to
from .networks.linear import bits_of, mask_of
from .parities import MAX_PARITIES, add_term
from .terms import Parities, Phase, Term, Terms, folded

_MAX_PRODUCTS = 4_000_000
"""The most pairs of terms in one multiplication of sums."""


def readings(polynomial: Polynomial) -> list[Phase]:
    """The phase as it is written, and as monomials if those may be cheaper."""
    written = phase_of(polynomial)
    if not polynomial.parts or not polynomial.expands_quickly:
        return [written]
    flat = _phase(polynomial.num_vars, polynomial.terms, {}, {})
    same = flat.terms.keys() | {()} == written.terms.keys() | {()}
    smaller = len(flat.terms) <= 2 * (len(written.terms) + len(written.parities))
    return [written, flat] if smaller and not same else [written]


def phase_of(polynomial: Polynomial) -> Phase:
    """Conjunctions and parities stay as they are. Products become whichever are fewer."""
    monomials, terms, parities = (defaultdict[Term, float](float) for _ in range(3))
    monomials.update(polynomial.plain)
    for part, coefficient in polynomial.parts.items():
        if isinstance(part, Parity):
            parities[part.variables] += coefficient
        elif isinstance(part, Conjunction):
            terms[part.literals] += coefficient
        elif not isinstance(part, Product) or (basis := _smaller_basis(part)) is None:
            for key, c in part.expanded().terms.items():
                monomials[key] += coefficient * c
        else:
            basis.add(parities if isinstance(basis, _Spins) else terms, part, coefficient)
    return _phase(polynomial.num_vars, monomials, terms, parities)


def _phase(
    num_vars: int, monomials: Mapping[Term, float], terms: Terms, parities: Parities
) -> Phase:
    return Phase(num_vars, _sum(folded(monomials), terms), _sum({}, parities))


def _sum(first: Terms, second: Terms) -> Terms:
    total = first | {key: first.get(key, 0.0) + c for key, c in sorted(second.items())}
    return {key: c for key, c in total.items() if c}


def _smaller_basis(part: Product) -> _Literals | None:
    """A basis in which a part has fewer terms than it has monomials."""
    basis = min(_Literals(part), _Spins(part), key=lambda basis: basis.size(part))
    return basis if basis.size(part) < min(part.expanded_size, MAX_PARITIES) else None


class _Literals:
    """Multiplies a product out into products of literals, as masks with two bits a variable."""

    def __init__(self, product: Product) -> None:
        self._variables = product.support
        self._place = {v: k for k, v in enumerate(product.support)}
        self._even = mask_of(range(0, 2 * len(self._place), 2))

    def size(self, part: Part) -> float:
        """A bound on a part's terms, or infinity if they take too long to find."""
        if not isinstance(part, Product):
            return self._size_of_bit(part)
        total = 1.0
        for factor, power in part.factors:
            own = sum(self._size_of_bit(Conjunction(key)) for key in factor.plain if key)
            own += sum(map(self.size, factor.parts))
            if own > MAX_PARITIES or power > 64:
                return math.inf
            most = self._most(len(factor.support), factor.max_degree * power)
            before = min(power_size(int(own), int(own), 1, power - 1), most)
            raised = min(power_size(int(own), int(own), 1, power), most)
            raised -= power == 1 and self._lacks_constant(factor)
            if max(before * own * power, total * raised) > _MAX_PRODUCTS:
                return math.inf
            total = min(total * raised, self._most(len(part.support), part.degree))
        return total

    def _lacks_constant(self, factor: Polynomial) -> bool:
        return () not in factor.plain

    def _most(self, width: int, degree: int) -> int:
        return subsets_up_to(2 * width, degree)

    def _size_of_bit(self, part: Part) -> float:
        return 1 if isinstance(part, Conjunction) else min(part.expanded_size, 1 << 80)

    def add(self, terms: Terms, product: Product, coefficient: float) -> None:
        for mask, c in self._part(product).items():
            key = (self._variables[k // 2] ^ -(k % 2) for k in bits_of(mask))
            terms[tuple(key)] += coefficient * c

    def _term(self, literals: Term) -> dict[int, float]:
        return {mask_of(2 * self._place[variable_of(v)] + (v < 0) for v in literals): 1.0}

    def _times(self, first: dict[int, float], second: dict[int, float]) -> dict[int, float]:
        total: dict[int, float] = defaultdict(float)
        for a, c in first.items():
            for b, d in second.items():
                if not (both := a | b) & both >> 1 & self._even:
                    total[both] += c * d
        return total

    def _part(self, part: Part) -> dict[int, float]:
        if isinstance(part, Conjunction):
            return self._term(part.literals)
        if not isinstance(part, Product):
            return self._whole(part.expanded().terms, {})
        total = {0: 1.0}
        for factor, power in part.factors:
            raised = own = self._whole(factor.plain, factor.parts)
            for _ in range(power - 1):
                raised = self._times(raised, own)
            total = self._times(total, raised)
        return total

    def _whole(self, plain: Mapping[Term, float], parts: Mapping[Part, float]) -> dict[int, float]:
        total: dict[int, float] = defaultdict(float)
        pieces = [(self._term(key), c) for key, c in plain.items()]
        for piece, c in pieces + [(self._part(part), c) for part, c in parts.items()]:
            for mask, share in piece.items():
                total[mask] += c * share
        return {mask: c for mask, c in total.items() if c}


class _Spins(_Literals):
    """Multiplies it out into products of spins, each a mask with one bit a variable."""

    def _lacks_constant(self, factor: Polynomial) -> bool:
        return False

    def _most(self, width: int, degree: int) -> int:
        return subsets_up_to(width, degree)

    def _size_of_bit(self, part: Part) -> float:
        return 1 if isinstance(part, Parity) else (1 << min(part.degree, 80)) - 1

    def add(self, terms: Terms, product: Product, coefficient: float) -> None:
        for mask, c in self._part(product).items():
            terms[()] += coefficient * c
            if mask:
                terms[tuple(self._variables[k] for k in bits_of(mask))] -= 2 * coefficient * c

    def _spins(self, parities: Parities) -> dict[int, float]:
        spins = {mask_of(map(self._place.__getitem__, k)): -a / 2 for k, a in parities.items() if k}
        return spins | {0: parities.get((), 0.0) - sum(spins.values())}

    def _term(self, literals: Term) -> dict[int, float]:
        add_term(parities := defaultdict[Term, float](float), literals, 1.0)
        return self._spins(parities)

    def _times(self, first: dict[int, float], second: dict[int, float]) -> dict[int, float]:
        total: dict[int, float] = defaultdict(float)
        for a, c in first.items():
            for b, d in second.items():
                total[a ^ b] += c * d
        return total

    def _part(self, part: Part) -> dict[int, float]:
        if isinstance(part, Parity):
            return self._spins({part.variables: 1.0})
        return super()._part(part)
