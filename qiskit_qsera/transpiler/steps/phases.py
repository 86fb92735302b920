"""The phase of a diagonal gate, and the phase that several gates add up to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...model.polynomial.parts import shifted, variable_of
from ...synthesis.phase.networks.linear import bits_of
from ...synthesis.phase.parities import to_parities
from ...synthesis.phase.terms import Term

MAX_EXPANDED = 4
"""The most factors of a product that is ever turned into parities here, of which it has 2^k."""

_XOR = 1 << 30
"""A variable that stands for the XOR of several wires, while a product with it is expanded."""


@dataclass(frozen=True, slots=True)
class Diagonal:
    """Angles on products of literals, where () is the constant, and on the XORs of sets of wires.

    The empty set of wires stands for the constant too. An angle is a number or an ``Angle``.
    """

    terms: Mapping[Term, Any]
    parities: Mapping[tuple[int, ...], Any] = field(default_factory=dict)

    def scaled(self, factor: Any) -> Diagonal:
        return Diagonal(
            {key: factor * angle for key, angle in self.terms.items()},
            {key: factor * angle for key, angle in self.parities.items()},
        )

    def controlled(self, controls: Sequence[int]) -> Diagonal | None:
        """The phase under controls, which are literals of wires put before its own."""
        terms = {shifted(key, len(controls)): angle for key, angle in self.terms.items()}
        parities = {shifted(key, len(controls)): angle for key, angle in self.parities.items()}
        return Diagonal(terms, parities).times(controls)

    def times(self, literals: Sequence[int]) -> Diagonal | None:
        """The phase times some literals of other wires; None if that has too many parities."""
        if not literals:
            return self
        terms = {_product((*literals, *key)): angle for key, angle in self.terms.items()}
        parities: dict[tuple[int, ...], Any] = defaultdict(float)
        for key, angle in self.parities.items():
            if len(key) < 2 or (len(key) == 2 and len(literals) > 1):
                # a XOR b is a (1 - b) + (1 - a) b.
                products = [(key[0], ~key[1]), (~key[0], key[1])] if len(key) == 2 else [key]
                for term in (_product((*literals, *own)) for own in products):
                    terms[term] = terms.get(term, 0.0) + angle
            elif len(literals) < MAX_EXPANDED:
                for subset, share in to_parities({(*literals, _XOR): angle}).items():
                    wires = subset[:-1] + key if _XOR in subset else subset
                    parities[tuple(sorted(wires))] += share
            else:
                return None
        return Diagonal(terms, parities)

    def degree(self) -> int:
        return max(map(len, self.terms), default=0)


def _product(literals: Iterable[int]) -> Term:
    return tuple(sorted(literals, key=variable_of))


class PhaseSum:
    """What X, CX and diagonal gates amount to: a phase, and then a map of the wires.

    ``holds[w]`` is a mask of what wire w is the XOR of: bit 0 for a constant 1, and bit k + 1 for
    what the k-th of ``wires`` held at the start. The phase numbers the wires in the same way.
    """

    def __init__(self, wires: Sequence[int]) -> None:
        self.holds = {wire: 2 << k for k, wire in enumerate(wires)}
        self._terms: dict[Term, Any] = defaultdict(float)
        self._parities: dict[int, Any] = defaultdict(float)

    def flip(self, wires: Sequence[int]) -> None:
        """An X on one wire, or a CX on two."""
        self.holds[wires[-1]] ^= self.holds[wires[0]] if len(wires) == 2 else 1

    def add(self, phase: Diagonal, wires: Sequence[int]) -> None:
        """A diagonal gate, whose wire k is ``wires[k]``."""
        held = [self.holds[wire] for wire in wires]
        for key, angle in phase.terms.items():
            masks = [held[v] if v >= 0 else held[~v] ^ 1 for v in key]
            if len(masks) == 1:
                self._add_parity(masks[0], angle)
            elif all((mask >> 1).bit_count() == 1 for mask in masks):
                variables = ((mask.bit_length() - 2, mask & 1) for mask in masks)
                self._terms[_product(~v if negated else v for v, negated in variables)] += angle
            else:
                self._add_parities(to_parities({key: angle}), held)
        self._add_parities(phase.parities, held)

    def _add_parities(self, parities: Mapping[tuple[int, ...], Any], held: list[int]) -> None:
        for key, angle in parities.items():
            mask = 0 if key else 1
            for wire in key:
                mask ^= held[wire]
            self._add_parity(mask, angle)

    def _add_parity(self, mask: int, angle: Any) -> None:
        if mask & 1:
            self._terms[()] += angle
            angle = -angle
        if mask > 1:
            self._parities[mask >> 1] += angle

    def phase(self) -> Diagonal:
        terms = {key: angle for key, angle in self._terms.items() if angle}
        parities = {tuple(bits_of(mask)): angle for mask, angle in self._parities.items() if angle}
        terms.update({key: parities.pop(key) for key in list(parities) if len(key) == 1})
        return Diagonal(terms, parities)

    def outputs(self) -> tuple[int, ...] | None:
        """The mask of the inputs on each wire, without the constants; None for the identity."""
        masks = tuple(mask >> 1 for mask in self.holds.values())
        return None if all(mask == 1 << k for k, mask in enumerate(masks)) else masks

    def flipped(self) -> list[int]:
        """The wires that end with a constant 1 added."""
        return [wire for wire, mask in self.holds.items() if mask & 1]
