"""From a circuit to steps, looking inside library gates and users' blocks."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from copy import copy
from functools import cache
from typing import Any

from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    ControlledGate,
    ControlModifier,
    Instruction,
    InverseModifier,
    QuantumCircuit,
)
from qiskit.circuit import library as gates
from qiskit.transpiler.passes.synthesis.plugin import high_level_synthesis_plugin_names

from ...circuit.angles import angle_of
from ...circuit.base import DescribedGate
from ...circuit.oracle import QSERAOracleGate
from ...circuit.phase import PolynomialPhaseGate
from ...synthesis.phase.terms import literal
from .gate_phases import is_diagonal, library_phase, pauli_terms, standard_phase
from .phases import MAX_EXPANDED, Diagonal
from .step import Step, mcx_step, standard_step, sum_of

_OPAQUE = ("unitary", "hamiltonian", "isometry", "multiplexer", "state_preparation", "initialize")
"""Gates that are never opened: their definitions are slow to build, and would gain nothing."""

_WANT_ANCILLAS = ("HalfAdder", "FullAdder", "ModularAdder", "Multiplier", "IntComp", "mcmt")
"""Gates beside ``mcx`` for which Qiskit has a better circuit if there are ancillas."""

_ONE_CONTROL = ("cy", "ch", "crx", "cry", "csx", "cu", "cu3")
"""Standard gates that commute with any diagonal gate on their first wire."""


class Reader:
    """Reads a circuit into ``steps``. The gates named in ``skip`` stay as they are."""

    def __init__(self, circuit: QuantumCircuit, skip: Collection[str]) -> None:
        self.steps: list[Step] = []
        self.global_phase: Any = 0.0
        self.widest_gate = 0
        """The qubits of the widest gate for which Qiskit's own synthesis would use ancillas."""
        self._skip, self._width = skip, circuit.num_qubits
        self._read(circuit, range(circuit.num_qubits))

    def _read(self, circuit: QuantumCircuit, wires: Sequence[int]) -> None:
        self.global_phase += angle_of(circuit.global_phase)
        wire_of = dict(zip(circuit.qubits, wires, strict=True)).__getitem__
        for instruction in circuit.data:
            own = tuple(map(wire_of, instruction.qubits))
            if instruction.name in self._skip:
                self._keep(instruction, own)
            elif instruction.is_standard_gate():
                self._read_standard(instruction, own)
            else:
                self._read_other(instruction, own)

    def _read_standard(self, instruction: CircuitInstruction, wires: tuple[int, ...]) -> None:
        name = instruction.name
        if name in ("x", "cx", "h"):
            self.steps.append(Step(name, wires, instruction, commuting=len(wires) - 1))
        elif (phase := standard_phase(name, instruction.params)) is not None:
            self._add_diagonal(instruction, phase, wires)
        elif name in ("ccx", "mcx"):
            self.steps.append(mcx_step(wires))
        elif name == "cswap":
            around = standard_step("cx", wires[2], wires[1])
            self.steps += [around, mcx_step(wires), copy(around)]
        else:
            self.steps.append(Step("other", wires, instruction, commuting=name in _ONE_CONTROL))

    def _read_other(self, instruction: CircuitInstruction, wires: tuple[int, ...]) -> None:
        gate = instruction.operation
        controls, base = _controls_of(gate)
        if gate.name in _WANT_ANCILLAS or (len(controls) > 2 and isinstance(base, gates.XGate)):
            self.widest_gate = max(self.widest_gate, len(wires))
        if instruction.clbits or instruction.is_control_flow() or instruction.is_directive():
            self._keep(instruction, wires)
        elif controls and isinstance(base, gates.XGate):
            flips = [standard_step("x", wires[~v]) for v in controls if v < 0]
            self.steps += [*flips, mcx_step(wires), *map(copy, flips)]
        elif (phase := self._phase(gate)) is not None:
            self._add_diagonal(instruction, phase, wires)
        elif controls and base.num_qubits == 1:
            self._keep(instruction, wires, len(controls))
        elif self._lacks_ancillas(gate) or _can_open(gate):
            self._read(gate.definition, wires)
        else:
            diagonal = isinstance(gate, QSERAOracleGate | PolynomialPhaseGate)
            self._keep(instruction, wires, len(wires) if diagonal else len(controls))

    def _lacks_ancillas(self, gate: Any) -> bool:
        """Whether it needs ancillas to beat its definition, and the circuit has no other qubit."""
        lacks = gate.name in _WANT_ANCILLAS and gate.num_qubits == self._width
        return lacks and getattr(gate, "definition", None) is not None

    def _keep(
        self, instruction: CircuitInstruction, wires: tuple[int, ...], commuting: int = 0
    ) -> None:
        classical = bool(instruction.clbits) or instruction.is_control_flow() or not wires
        self.steps.append(
            Step("other", wires, instruction, commuting=commuting, classical=classical)
        )

    def _add_diagonal(
        self, instruction: CircuitInstruction, phase: Diagonal, wires: tuple[int, ...]
    ) -> None:
        if wires:
            self.steps.append(Step("diagonal", wires, instruction, phase, len(wires)))
        else:
            self.global_phase += phase.terms.get((), 0.0)

    def _phase(self, gate: Any) -> Diagonal | None:
        """The phase of a diagonal library gate, or of a diagonal gate under modifiers."""
        if isinstance(gate, AnnotatedOperation):
            phase = self._base_phase(gate.base_op)
            for modifier in gate.modifiers:
                if phase is None:
                    break
                if isinstance(modifier, ControlModifier):
                    phase = phase.controlled(_literals(modifier))
                else:
                    # Other powers depend on which multiple of 2 pi is in each phase.
                    power = -1 if isinstance(modifier, InverseModifier) else modifier.power
                    phase = phase.scaled(power) if power == int(power) else None
            return phase
        controls, base = _controls_of(gate)
        if not controls:
            return library_phase(gate)
        phase = self._base_phase(base)
        return None if phase is None else phase.controlled(controls)

    def _base_phase(self, gate: Any) -> Diagonal | None:
        """The phase of a gate under modifiers, which may be a block that is diagonal as a whole."""
        if gate.name in self._skip or gate.name == "u":  # A controlled u may have a fourth angle.
            return None
        if CircuitInstruction(gate).is_standard_gate():
            return standard_phase(gate.name, gate.params)
        if (phase := self._phase(gate)) is not None:
            return phase
        # Binding a controlled block leaves the definition of its base as it was.
        if not _can_open(gate) or gate.params != list(gate.definition.parameters):
            return None
        inside = Reader(gate.definition, self._skip)
        kinds = {step.kind for step in inside.steps}
        degree = max((step.phase.degree() for step in inside.steps if step.phase), default=0)
        if not kinds <= {"x", "cx", "diagonal"} or ("cx" in kinds and degree > MAX_EXPANDED):
            return None
        total = sum_of(inside.steps, range(gate.num_qubits))
        total.add(Diagonal({(): inside.global_phase}), ())
        return None if total.outputs() or total.flipped() else total.phase()


def _controls_of(gate: Any) -> tuple[list[int], Any]:
    """The literals that control a gate, and what they control."""
    modifiers = gate.modifiers if isinstance(gate, AnnotatedOperation) else []
    if len(modifiers) == 1 and isinstance(modifiers[0], ControlModifier):
        return _literals(modifiers[0]), gate.base_op
    base = gate.base_gate if isinstance(gate, ControlledGate) else None
    if base is not None and gate.num_qubits == gate.num_ctrl_qubits + base.num_qubits:
        return _literals(gate), base
    return [], gate


def _literals(control: ControlledGate | ControlModifier) -> list[int]:
    return [literal(k, control.ctrl_state >> k & 1) for k in range(control.num_ctrl_qubits)]


def _can_open(gate: Any) -> bool:
    """Whether to read a gate's definition: it has one, and Qiskit has no much better circuit."""
    if not isinstance(gate, Instruction) or isinstance(gate, DescribedGate) or gate.num_clbits:
        return False
    if isinstance(gate, gates.PauliEvolutionGate):
        wide = [is_diagonal(labels) for labels, _, _ in pauli_terms(gate) if len(labels) > 1]
        return 2 * sum(wide) > len(wide)
    if gate.name in _OPAQUE or (_has_plugin(gate.name) and not isinstance(gate, gates.QFTGate)):
        return False
    return gate.definition is not None and gate.definition.num_qubits == gate.num_qubits


@cache
def _has_plugin(name: str) -> bool:
    return "default" in high_level_synthesis_plugin_names(name)
