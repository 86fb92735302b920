"""A circuit as a list of steps on numbered wires, which the rewrites work on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from qiskit.circuit import CircuitInstruction, Clbit, QuantumCircuit
from qiskit.circuit import library as gates

from ...synthesis.ops import Op
from .phases import Diagonal, PhaseSum

_INVERSES = {"h": "h", "x": "x", "cx": "cx", "t": "tdg", "tdg": "t"}


@dataclass(slots=True, eq=False)
class Step:
    """One operation.

    ``kind`` is ``diagonal``, ``mcx``, ``other``, or the name of a plain gate: ``x``, ``cx``, ``h``,
    and in the Toffoli gates that we spell out ``t`` and ``tdg``. All controls are closed.
    """

    kind: str
    wires: tuple[int, ...]
    instruction: CircuitInstruction | None = None
    """What to write, whatever its own qubits are. None if it has ``parts``."""
    phase: Diagonal | None = None
    """The phase of a diagonal, whose wire k is ``wires[k]``."""
    commuting: int = 0
    """On how many of its first wires it commutes with any diagonal gate."""
    parts: Sequence[Step] | None = None
    """What to write in place of an instruction."""
    global_phase: Any = 0.0
    """A global phase that goes with its parts."""
    clbits: tuple[Clbit, ...] | None = None
    """The classical bits of a step that uses classical data, and None for any other step."""
    priced_as: list[Op] | None = None
    """Gates that cost what it will, if it is ours to synthesise."""

    @property
    def name(self) -> str:
        return self.kind if self.instruction is None else self.instruction.name


def plain(name: str, *wires: int) -> Step:
    """The standard gate of this name."""
    return Step(name, wires, _standard(name), commuting=name == "cx")


def toggle(controls: Sequence[int], target: int) -> Step:
    """An X on the target where all the controls are 1."""
    if len(controls) < 2:
        return plain("cx" if controls else "x", *controls, target)
    return Step("mcx", (*controls, target), _mcx(len(controls)), commuting=len(controls))


@cache
def _standard(name: str) -> CircuitInstruction:
    return CircuitInstruction(gates.get_standard_gate_name_mapping()[name])


@cache
def _mcx(controls: int) -> CircuitInstruction:
    return CircuitInstruction(gates.CCXGate() if controls == 2 else gates.MCXGate(controls))


def dependencies(step: Step) -> tuple[int, ...]:
    """Its wires, and the wire -1 if it uses classical data, which keeps such steps in order."""
    return step.wires if step.clbits is None else (*step.wires, -1)


def wires_of(steps: Iterable[Step]) -> list[int]:
    return sorted({wire for step in steps for wire in step.wires})


def add_up(steps: Sequence[Step], wires: Sequence[int]) -> PhaseSum:
    """The phase and the map of the wires that X, CX and diagonal steps amount to."""
    total = PhaseSum(wires)
    for step in steps:
        if step.phase is None:
            total.flip(step.wires)
        else:
            total.add(step.phase, step.wires)
    return total


def spelt_out(steps: Iterable[Step], *, keep_priced: bool = False) -> Iterator[Step]:
    """The steps, with their parts in place of those that have some."""
    for step in steps:
        if step.parts is None or (keep_priced and step.priced_as is not None):
            yield step
        else:
            yield from step.parts


def without_inverses(steps: Iterable[Step]) -> list[Step]:
    """The steps without plain gates that are next to their own inverse."""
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


def write(steps: Iterable[Step], circuit: QuantumCircuit) -> None:
    qubits, append = list(circuit.qubits), circuit._append  # noqa: SLF001
    for step in steps:
        assert step.instruction is not None
        append(step.instruction.replace(qubits=[qubits[wire] for wire in step.wires]))
