"""The phase gate of a polynomial."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ..model.polynomial import Polynomial, as_polynomial, widened
from .base import PhaseFamilyGate


class PolynomialPhaseGate(PhaseFamilyGate):
    """The diagonal gate ``|z> -> exp(i p(z)) |z>`` of a polynomial p in binary variables.

    Variable k is qubit k. The constant term is kept as a global phase, so the gate stays right
    under a control. ``inverse``, ``power`` and ``control`` return gates of this class.

    >>> gate = PolynomialPhaseGate({(0, 1): 0.5})
    >>> gate.control().polynomial
    Polynomial({(0, 1, 2): 0.5}, num_vars=3)
    """

    def __init__(
        self, polynomial: Polynomial | Mapping[Any, float], *, label: str | None = None
    ) -> None:
        polynomial = as_polynomial(polynomial)
        super().__init__("polynomial_phase", polynomial.num_vars, polynomial, label)

    @property
    def polynomial(self) -> Polynomial:
        """The phase p, in radians."""
        return self.description

    def _scaled(self, factor: float) -> Polynomial:
        return self.polynomial * factor

    def _controlled(self, states: tuple[bool, ...]) -> Polynomial:
        bits = Polynomial.variables(len(states))
        controls = [bit if on else 1 - bit for bit, on in zip(bits, states, strict=True)]
        moved = widened(self.polynomial, self.num_qubits + len(states), len(states))
        return math.prod(controls, start=moved)
