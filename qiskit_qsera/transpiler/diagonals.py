"""Reading diagonal gates as phase polynomials."""

from __future__ import annotations

import math
from typing import Any

from qiskit.circuit import AnnotatedOperation, ControlledGate, ControlModifier, InverseModifier
from qiskit.circuit import library as gates

from ..circuit.oracle import QSERAOracleGate
from ..circuit.phase import PolynomialPhaseGate
from ..synthesis.oracle.choice import expansion_cost, phase_polynomial
from ..synthesis.oracle.plan import plan_register
from ..synthesis.phase.terms import Terms, literal, terms_of

_FIXED = {
    gates.ZGate: math.pi,
    gates.SGate: math.pi / 2,
    gates.SdgGate: -math.pi / 2,
    gates.TGate: math.pi / 4,
    gates.TdgGate: -math.pi / 4,
}
_BY_ANGLE: dict[type, Terms] = {
    gates.PhaseGate: {(0,): 1.0},
    gates.U1Gate: {(0,): 1.0},
    gates.RZGate: {(): -0.5, (0,): 1.0},
    gates.RZZGate: {(): -0.5, (0,): 1.0, (1,): 1.0, (0, 1): -2.0},
}
_MAX_EXPANSION = 4096


def phase_terms(operation: Any) -> Terms | None:
    """The phase of a diagonal gate on its own qubits; None for others, and if it is unbound."""
    if isinstance(operation, PolynomialPhaseGate):
        return terms_of(operation.polynomial)
    if isinstance(operation, QSERAOracleGate):
        spec = operation.description
        plan = plan_register(spec)
        cheap = expansion_cost(spec) <= min(_MAX_EXPANSION, plan.cost if plan else math.inf)
        return terms_of(phase_polynomial(spec)) if cheap else None
    if isinstance(operation, AnnotatedOperation):
        terms = phase_terms(operation.base_op)
        for modifier in operation.modifiers:
            if terms is not None and isinstance(modifier, ControlModifier):
                terms = _controlled(terms, modifier)
            elif terms is not None and isinstance(modifier, InverseModifier):
                terms = {key: -coefficient for key, coefficient in terms.items()}
            else:
                return None
        return terms
    if isinstance(operation, ControlledGate):
        terms = phase_terms(operation.base_gate) if _is_plainly_controlled(operation) else None
        return None if terms is None else _controlled(terms, operation)
    kind = getattr(operation, "base_class", None)
    if kind in _FIXED:
        return {(0,): _FIXED[kind]}
    if kind in _BY_ANGLE and not operation.is_parameterized():
        return {key: share * float(operation.params[0]) for key, share in _BY_ANGLE[kind].items()}
    return None


def diagonal_qubits(operation: Any) -> int:
    """On how many of its first qubits an operation is known to commute with any diagonal gate."""
    if isinstance(operation, ControlledGate) and _is_plainly_controlled(operation):
        return operation.num_ctrl_qubits + diagonal_qubits(operation.base_gate)
    own = isinstance(operation, PolynomialPhaseGate | QSERAOracleGate | gates.DiagonalGate)
    kind = getattr(operation, "base_class", None)
    return operation.num_qubits if own or kind in _FIXED or kind in _BY_ANGLE else 0


def _is_plainly_controlled(gate: ControlledGate) -> bool:
    return gate.num_qubits == gate.num_ctrl_qubits + gate.base_gate.num_qubits


def _controlled(terms: Terms, control: ControlledGate | ControlModifier) -> Terms:
    count = control.num_ctrl_qubits
    controls = tuple(literal(k, control.ctrl_state >> k & 1) for k in range(count))
    return {
        controls + tuple(v + count if v >= 0 else v - count for v in key): coefficient
        for key, coefficient in terms.items()
    }
