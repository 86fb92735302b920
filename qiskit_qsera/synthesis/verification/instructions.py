"""Circuits and programs as lists of five kinds of instruction, which the simulators run.

An instruction acts where all its controls hold. A control is a literal: v is the wire v, and ~v its
negation. Classical bits are further wires, so a condition is one more control.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister, Clbit, ControlledGate, Delay, IfElseOp, Measure, Reset

from ..ops import Op, expanded

_TINY = 1e-12


class CannotFollowError(ValueError):
    """A circuit does something that the simulators cannot follow."""


class Instruction(NamedTuple):
    """``x`` and ``h`` are gates on the target, and ``phase`` multiplies by exp(i angle).

    ``measure`` leaves the target in a basis state. ``zero`` asserts that the target is 0.
    """

    kind: Literal["x", "h", "phase", "measure", "zero"]
    controls: tuple[int, ...] = ()
    target: int = 0
    angle: float = 0.0


def from_ops(ops: Sequence[Op], phase: float = 0.0) -> list[Instruction]:
    """The instructions of a program. Each AND asserts that its target starts or ends in 0."""
    result = [_phase((), phase)] if phase else []
    for op in ops:
        if op[0] == "cx":
            result.append(Instruction("x", (op[1],), op[2]))
        elif op[0] == "and" or op[0] == "unand" or op[0] == "measure":
            flips = [Instruction("x", (op[1][0], v), op[2]) for v in op[1][1:]]
            zero = Instruction("zero", (), op[2])
            result += [zero, *flips] if op[0] == "and" else [*flips, zero]
        elif op[0] == "x" or op[0] == "h":
            result.append(Instruction(op[0], (), op[1]))
        elif op[0] == "t" or op[0] == "tdg":
            result.append(_phase((op[1],), math.pi / (4 if op[0] == "t" else -4)))
        elif op[0] == "p":
            result.append(_phase((op[1],), op[2]))
        elif op[0] == "ry":
            cos, sin = math.cos(op[2] / 2), math.sin(op[2] / 2)
            result += _one_qubit((cos, -sin, sin, cos), (), op[1])
        elif op[0] == "cz":
            result.append(_phase((op[1], op[2]), math.pi))
        elif op[0] == "ccx":
            result.append(Instruction("x", op[1], op[2]))
        elif op[0] == "mcp":
            result.append(_phase(op[1], op[2]))
        elif op[0] == "walk":
            result += from_ops(list(expanded([op])))
    return result


def from_circuit(circuit: QuantumCircuit) -> tuple[list[Instruction], int]:
    """The instructions of a circuit, and their wires: its qubits, its bits, and one for resets."""
    if circuit.parameters:
        raise CannotFollowError("The circuit has unbound parameters. Assign them first.")
    spare = circuit.num_qubits + circuit.num_clbits
    return list(_flattened(circuit, range(spare), (), spare)), spare + 1


def _flattened(
    circuit: QuantumCircuit, places: Sequence[int], controls: tuple[int, ...], spare: int
) -> Iterator[Instruction]:
    """The instructions of a circuit under controls, with its qubits and bits on ``places``."""
    wire_of = dict(zip([*circuit.qubits, *circuit.clbits], places, strict=False))
    if circuit.global_phase:
        yield _phase(controls, float(circuit.global_phase))
    for item in circuit.data:
        wires = [wire_of[bit] for bit in (*item.qubits, *item.clbits)]
        if item.is_standard_gate() and item.name == "cx":
            yield Instruction("x", (*controls, wires[0]), wires[1])
        elif item.is_standard_gate() and len(wires) == 1:
            yield from _one_qubit(tuple(item.matrix.flat), controls, wires[0])
        elif isinstance(operation := item.operation, IfElseOp):
            tested = _condition(operation, wire_of)
            for block, literals in zip(operation.blocks, (tested, (~tested[0],)), strict=False):
                yield from _flattened(block, wires, (*controls, *literals), spare)
        elif isinstance(operation, Measure | Reset) and not controls:
            yield from _measurement(wires[0], wires[1] if wires[1:] else spare, spare)
        elif _is_controlled(operation):
            *on, target = wires
            literals = tuple(v if operation.ctrl_state >> k & 1 else ~v for k, v in enumerate(on))
            matrix = tuple(operation.base_gate.to_matrix().flat)
            yield from _one_qubit(matrix, (*controls, *literals), target)
        elif (definition := getattr(operation, "definition", None)) is not None:
            yield from _flattened(definition, wires, controls, spare)
        elif not (item.is_directive() or isinstance(operation, Delay)):
            raise CannotFollowError(
                f"The instruction {item.name!r} cannot be followed. Give a circuit of gates with "
                "definitions, measurements, and gates that are conditioned on measured bits."
            )


def _is_controlled(operation: Any) -> bool:
    """Whether it is no more than a standard one-qubit gate under controls."""
    return (
        isinstance(operation, ControlledGate)
        and operation.num_qubits == operation.num_ctrl_qubits + 1
        and operation.base_gate.name in ("x", "z", "p")
    )


def _condition(operation: IfElseOp, wire_of: dict[Any, int]) -> tuple[int, ...]:
    tested, value = operation.condition if isinstance(operation.condition, tuple) else (None, 0)
    bits = [tested] if isinstance(tested, Clbit) else tested
    if not isinstance(bits, list | ClassicalRegister) or len(bits) > 1 < len(operation.blocks):
        raise CannotFollowError("A condition cannot be followed. Test one classical bit at a time.")
    return tuple(wire_of[bit] if value >> k & 1 else ~wire_of[bit] for k, bit in enumerate(bits))


def _measurement(qubit: int, bit: int, spare: int) -> Iterator[Instruction]:
    """Measure into a bit. Into the spare one, it is a reset."""
    yield Instruction("measure", (), qubit)
    yield Instruction("x", (bit,), bit)  # This clears the bit.
    yield Instruction("x", (qubit,), bit)
    if bit == spare:
        yield Instruction("x", (bit,), qubit)


def _phase(controls: tuple[int, ...], angle: float) -> Instruction:
    return Instruction("phase", controls, 0, angle)


@lru_cache(maxsize=1 << 15)
def _one_qubit(
    matrix: tuple[complex, ...], controls: tuple[int, ...], wire: int
) -> tuple[Instruction, ...]:
    """A 2 x 2 unitary as phases around as few H gates as it takes."""
    a, b, c, d = matrix
    h = Instruction("h", controls, wire)
    middle: list[Instruction]
    if abs(b) < _TINY:
        overall, before, after, middle = cmath.phase(a), 0.0, cmath.phase(d / a), []
    elif abs(a) < _TINY:
        overall, before, after = cmath.phase(b), 0.0, cmath.phase(c / b)
        middle = [Instruction("x", controls, wire)]
    else:
        overall, before, after, middle = cmath.phase(a), cmath.phase(b / a), cmath.phase(c / a), [h]
        if abs(abs(a) - abs(b)) > _TINY:
            # H P(2t) H is exp(it) times cos t on the diagonal, and times -i sin t off it.
            t = math.atan2(abs(b), abs(a))
            overall, before, after = overall - t, before + math.pi / 2, after + math.pi / 2
            middle = [h, _phase((*controls, wire), 2 * t), h]
    one = (*controls, wire)
    steps = [_phase(one, before), *middle, _phase(one, after), _phase(controls, overall)]
    return tuple(step for step in steps if step.kind != "phase" or abs(step.angle) > _TINY)
