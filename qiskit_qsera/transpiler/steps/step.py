"""One operation of a circuit on numbered wires, and the way from such steps back to a circuit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit import library as gates

from ...circuit.angles import angle_of, expression_of, keep_parameters
from ...synthesis.ops import Op
from .phases import Diagonal, PhaseSum

_INVERSES = {"h": "h", "x": "x", "cx": "cx", "t": "tdg", "tdg": "t"}


@dataclass(slots=True, eq=False)
class Step:
    """One operation: a Qiskit instruction, a block of other steps, or a global phase.

    ``kind`` is ``diagonal``, ``mcx``, ``other``, or the name of a standard gate that the rewrites
    know: ``x``, ``cx``, ``h``, ``t`` or ``tdg``. All controls are closed.
    """

    kind: str
    wires: tuple[int, ...]
    instruction: CircuitInstruction | None = None
    """What to write on the wires. Its own qubits are ignored."""
    phase: Diagonal | None = None
    """The phase of a diagonal step, whose wire k is ``wires[k]``."""
    commuting: int = 0
    """On how many of its first wires it commutes with any diagonal gate."""
    parts: Sequence[Step] | None = None
    """The steps of a block."""
    global_phase: Any = 0.0
    """The angle of a step that has neither an instruction nor parts."""
    classical: bool = False
    """Whether it uses classical data."""
    priced_as: list[Op] | None = None
    """The gates whose cost it has, if we synthesise it ourselves."""

    @property
    def name(self) -> str:
        return self.kind if self.instruction is None else self.instruction.name

    @property
    def dependencies(self) -> tuple[int, ...]:
        """Its wires, and the wire -1 if it is classical, which keeps such steps in order."""
        return (*self.wires, -1) if self.classical else self.wires


def standard_step(name: str, *wires: int) -> Step:
    """The standard gate of this name."""
    return Step(name, wires, _standard(name), commuting=name == "cx")


def mcx_step(wires: tuple[int, ...]) -> Step:
    """An X on the last wire where all the others are 1."""
    if len(wires) == 2:
        return standard_step("cx", *wires)
    return Step("mcx", wires, _mcx(len(wires) - 1), commuting=len(wires) - 1)


def block_of(circuit: QuantumCircuit, wires: Sequence[int]) -> Step:
    """One step whose parts are the gates and the global phase of a circuit."""
    wire_of = dict(zip(circuit.qubits, wires, strict=True)).__getitem__
    parts = [Step("other", tuple(map(wire_of, gate.qubits)), gate) for gate in circuit.data]
    parts.append(Step("other", (), global_phase=angle_of(circuit.global_phase)))
    return Step("other", tuple(wires), parts=parts)


@cache
def _standard(name: str) -> CircuitInstruction:
    return CircuitInstruction(gates.get_standard_gate_name_mapping()[name])


@cache
def _mcx(controls: int) -> CircuitInstruction:
    return CircuitInstruction(gates.CCXGate() if controls == 2 else gates.MCXGate(controls))


def sum_of(steps: Sequence[Step], wires: Sequence[int]) -> PhaseSum:
    """The phase and the map of the wires that X, CX and diagonal steps amount to."""
    total = PhaseSum(wires)
    for step in steps:
        if step.phase is None:
            total.flip(step.wires)
        else:
            total.add(step.phase, step.wires)
    return total


def flattened(steps: Iterable[Step], *, keep_priced: bool = False) -> Iterator[Step]:
    """The steps with each block replaced by its parts, unless it has a price that is to be kept."""
    for step in steps:
        if step.parts is None or (keep_priced and step.priced_as is not None):
            yield step
        else:
            yield from flattened(step.parts, keep_priced=keep_priced)


def without_inverses(steps: Iterable[Step]) -> list[Step]:
    """The steps without standard gates that are next to their own inverse."""
    kept: list[Any] = []
    on_wire: dict[int, list[int]] = defaultdict(lambda: [-1])
    for step in steps:
        if step.kind in _INVERSES and (index := on_wire[step.wires[0]][-1]) >= 0:
            last = kept[index]
            inverse = last.kind == _INVERSES[step.kind] and last.wires == step.wires
            if inverse and on_wire[step.wires[-1]][-1] == index:
                kept[index] = None
                for wire in step.wires:
                    on_wire[wire].pop()
                continue
        for wire in step.wires:
            on_wire[wire].append(len(kept))
        kept.append(step)
    return [step for step in kept if step is not None]


def circuit_of(steps: Iterable[Step], global_phase: Any, like: QuantumCircuit) -> QuantumCircuit:
    """The steps as a circuit with the bits and the parameters of another."""
    circuit = like.copy_empty_like()
    qubits, append = list(circuit.qubits), circuit._append  # noqa: SLF001
    for step in without_inverses(flattened(steps)):
        if step.instruction is None:
            global_phase += step.global_phase
        else:
            append(step.instruction.replace(qubits=[qubits[wire] for wire in step.wires]))
    circuit.global_phase = expression_of(global_phase, lambda unknown: unknown)
    keep_parameters(circuit, like.parameters)
    return circuit
