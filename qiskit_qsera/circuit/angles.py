"""Synthesis with unbound parameters: angles as linear forms, and circuits that hold them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from qiskit.circuit import CircuitInstruction, Parameter, ParameterExpression, QuantumCircuit
from qiskit.circuit.library import RZGate

from ..synthesis.ops import to_circuit
from ..synthesis.program import Program


class Angle:
    """A linear form in unknowns, on which synthesis can work as on a number.

    ``shares`` has the factor of each unknown, and the constant under the key None.
    """

    __slots__ = ("shares",)
    __array_ufunc__ = None

    def __init__(self, shares: Mapping[Any, float]) -> None:
        self.shares = shares

    def __add__(self, other: Angle | float) -> Angle:
        if not other:
            return self
        shares = dict(self.shares)
        for unknown, share in _shares_of(other).items():
            total = shares.pop(unknown, 0.0) + share
            if abs(total) > 1e-14 * abs(share):
                shares[unknown] = total
        return Angle(shares)

    __radd__ = __add__

    def __mul__(self, factor: float) -> Angle:
        return Angle({unknown: factor * c for unknown, c in self.shares.items() if factor})

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Angle:
        return self * (1 / divisor)

    def __neg__(self) -> Angle:
        return self * -1.0

    def __sub__(self, other: Angle | float) -> Angle:
        return self + -other

    def __rsub__(self, other: float) -> Angle:
        return -self + other

    def __bool__(self) -> bool:
        return bool(self.shares)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Angle) and self.shares == other.shares

    def __hash__(self) -> int:
        return hash(frozenset(self.shares.items()))


def _shares_of(angle: Angle | float) -> Mapping[Any, float]:
    return angle.shares if isinstance(angle, Angle) else {None: angle}


def angle_of(parameter: Any) -> Angle | float:
    """A gate's parameter as a number, or else as an unknown of its own."""
    if isinstance(parameter, ParameterExpression) and parameter.parameters:
        return Angle({parameter: 1.0})
    return float(parameter)


def renamed(angle: Angle | float, name: Callable[[Any], Hashable]) -> Angle | float:
    """The angle with other unknowns. One that has none becomes a number."""
    if not isinstance(angle, Angle):
        return angle
    if angle.shares.keys() <= {None}:
        return angle.shares.get(None, 0.0)
    return Angle({key if key is None else name(key): c for key, c in angle.shares.items()})


def expression_of(angle: Angle | float, value: Callable[[Any], Any]) -> Any:
    """The angle as a gate's parameter, given the expression or the number for each unknown."""
    terms = (
        share if unknown is None else value(unknown) if share == 1 else share * value(unknown)
        for unknown, share in _shares_of(angle).items()
    )
    total: Any = sum(terms, next(terms, 0.0))
    # Qiskit cannot copy a gate whose angle names parameters that have all cancelled.
    with suppress(TypeError, AttributeError):
        return float(total.numeric(strict=False))
    return total


def keep_parameters(circuit: QuantumCircuit, parameters: Iterable[Parameter]) -> None:
    """Put parameters that have cancelled into the global phase, so that they can still be bound."""
    for parameter in set(parameters) - set(circuit.parameters):
        circuit.global_phase += 0 * parameter


def circuit_with(program: Program, parameter: Callable[[Any], Any]) -> QuantumCircuit:
    """The circuit of a program for generic angles, each of which becomes ``parameter(angle)``.

    An unknown that came from ``rz`` gates goes back into them, and so leaves no global phase.
    """
    phase, ops = program.phase, list[Any]()
    from_rz = _shares_of(phase).keys() - {None}
    for op in program.ops:
        if op[0] == "p" and not from_rz.isdisjoint(_shares_of(op[2])):
            phase += op[2] / 2
            ops.append(("ry", op[1], parameter(op[2])))
        elif op[0] == "p" or op[0] == "mcp":
            ops.append((op[0], op[1], parameter(op[2])))
        else:
            ops.append(op)
    circuit = to_circuit(ops, program.num_vars, program.width, parameter(phase))
    for index, step in enumerate(circuit.data):
        if step.name == "ry":  # It stands for rz, which a program lacks. No phase uses ry.
            circuit.data[index] = CircuitInstruction(RZGate(step.params[0]), step.qubits)
    return circuit
