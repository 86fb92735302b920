"""The phase gate of a polynomial."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from qiskit.circuit import Gate, ParameterExpression, QuantumCircuit

from ..model.limits import real_number
from ..model.polynomial import Polynomial, as_polynomial, widened
from ..model.polynomial.caching import cache_by_form
from ..synthesis.api import build, synthesise
from ..synthesis.device.coupling import Coupling
from ..synthesis.program import Goal
from .angles import circuit_with
from .base import PhaseFamilyGate

MOST_FOR_ANDS = 16
"""The most ancillas that a phase asks of a device. More would save little, and need routing."""

_cached_build = cache_by_form(build)


class PolynomialPhaseGate(PhaseFamilyGate):
    """The diagonal gate ``|z> -> exp(i time p(z)) |z>`` of a polynomial p in binary variables.

    Variable k is qubit k. The constant term is kept as a global phase, so the gate stays right
    under a control. ``inverse``, ``power`` and ``control`` return gates of this class.

    Args:
        polynomial: The p, or a dict of its terms.
        time: A number, a ``Parameter`` or an expression. A circuit that is transpiled while it is
            unbound is right for every value.
        label: A label for drawings.

    Raises:
        ValueError: If a coefficient or the time is not a finite real number.
        TypeError: If the polynomial is of another type.

    References:
        Parity networks: Amy, Azimzadeh and Mosca, arXiv:1712.01859.

    >>> gate = PolynomialPhaseGate({(0, 1): 0.5})
    >>> gate.control().polynomial
    Polynomial({(0, 1, 2): 0.5}, num_vars=3)
    """

    def __init__(
        self,
        polynomial: Polynomial | Mapping[Any, float],
        *,
        time: float | ParameterExpression = 1.0,
        label: str | None = None,
    ) -> None:
        polynomial = as_polynomial(polynomial)
        super().__init__("polynomial_phase", polynomial.num_vars, polynomial, label)
        self.params = [time]
        if not self.is_parameterized() and self.time == 1:
            self.params = []

    def validate_parameter(self, parameter: Any) -> float | ParameterExpression:
        """Check the time.

        Args:
            parameter: A real number or a parameter expression.

        Returns:
            The time as a float, unless it is unbound.

        Raises:
            ValueError: If it is not a finite real number.
        """
        if not isinstance(parameter, ParameterExpression):
            return real_number(parameter, "time")
        return parameter if parameter.parameters else real_number(parameter.numeric(), "time")

    @property
    def polynomial(self) -> Polynomial:
        """The p, in radians for each unit of time."""
        return self.description

    @property
    def time(self) -> float | ParameterExpression:
        """The factor of p. It is the gate's one parameter, unless it was given as 1."""
        return self.params[0] if self.params else 1.0

    def _powered(self, factor: float) -> Gate:
        if not self.params:
            return super()._powered(factor)
        gate = self._like(self.num_qubits, self.description)
        gate.params = [self.time * factor]
        return gate

    def _circuit(
        self, method: str, ancillas: int, metric: str, coupling: Coupling | None
    ) -> QuantumCircuit:
        if not self.is_parameterized():
            return synthesise(self._phase(), method, ancillas, metric, coupling)
        goal = Goal(metric, generic=True)
        program = _cached_build(self.polynomial, method, ancillas, goal, coupling)
        return circuit_with(program, lambda angle: angle * self.time if angle else 0.0)

    def ancillas_wanted(self, offered: int, metric: str) -> int:
        """:meta private:"""
        return self._circuit("auto", min(offered, MOST_FOR_ANDS), metric, None).num_ancillas

    def _same_action(self, other: Any) -> bool:
        if self.is_parameterized() or other.is_parameterized():
            return super()._same_action(other)
        return self._phase() == other._phase()  # noqa: SLF001

    def _phase(self) -> Polynomial:
        return self.polynomial * self.time if self.params else self.polynomial

    def _scaled(self, factor: float) -> Polynomial:
        return self.polynomial * factor

    def _controlled(self, states: tuple[bool, ...]) -> Polynomial:
        bits = Polynomial.variables(len(states))
        controls = [bit if on else 1 - bit for bit, on in zip(bits, states, strict=True)]
        moved = widened(self.polynomial, self.polynomial.num_vars + len(states), len(states))
        return math.prod(controls, start=moved)
