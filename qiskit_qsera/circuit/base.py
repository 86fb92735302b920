"""The base classes of our gates, which hold a description and leave their circuit to synthesis."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from qiskit.circuit import CircuitError, Gate, QuantumCircuit, Qubit

from ..model.limits import real_number, whole_number
from ..model.versioned import Versioned
from ..synthesis.api import ancillas_for, synthesise
from ..synthesis.device.coupling import Coupling
from ..synthesis.phase.terms import Products


class DescribedGate(Versioned, Gate):
    """A gate that holds an immutable description, and leaves its circuit to synthesis."""

    _renamed: ClassVar = {"_description": "description"}

    num_ancillas = 0
    """The clean ancillas among its qubits, after the variables. See :meth:`with_ancillas`.

    :meta private:
    """

    def __init__(self, name: str, num_qubits: int, description: Any, label: str | None) -> None:
        super().__init__(name, num_qubits, [], label=label)
        self.description = description

    @classmethod
    def _upgrade(cls, fields: dict[str, Any], version: int) -> dict[str, Any]:
        if isinstance(fields["description"], Products):
            fields["description"] = fields["description"].expanded()
        return fields

    def synthesised(
        self,
        method: str = "auto",
        ancillas: int = 0,
        metric: str = "two_qubit",
        coupling: Coupling | None = None,
    ) -> QuantumCircuit:
        """The gate's circuit, on its own qubits and at most so many further ancillas.

        :meta private:
        """
        circuit = self._circuit(method, ancillas + self.num_ancillas, metric, coupling)
        circuit.add_bits([Qubit() for _ in range(self.num_qubits - circuit.num_qubits)])
        return circuit

    def _circuit(
        self, method: str, ancillas: int, metric: str, coupling: Coupling | None
    ) -> QuantumCircuit:
        return synthesise(self.description, method, ancillas, metric, coupling)

    def ancillas_wanted(self, offered: int, metric: str) -> int:
        """How many of some further ancillas its synthesis would use.

        :meta private:
        """
        own = self.num_ancillas
        return ancillas_for(self.description, "auto", own + offered, metric) - own

    def with_ancillas(self, count: int) -> Any:
        """The gate on ``count`` further qubits, which must be in ``|0>`` and are left so.

        Exporters see nothing but a gate's definition, which is as wide as the gate. A gate that
        has no circuit without ancillas can thus be exported only if it holds them.

        :meta private:
        """
        gate = self._like(self.num_qubits + count, self.description)
        gate.num_ancillas += count
        return gate

    def _define(self) -> None:
        self.definition = _with_phase_as_gates(self.synthesised())

    @property
    def _qasm_decomposition(self) -> Callable[[], Gate]:
        """What Qiskit's OpenQASM 3 exporter writes in place of a gate with unbound parameters.

        It takes a gate's parameters for those of its definition, and would apply a factor twice.
        """
        if not self.is_parameterized():
            raise AttributeError("_qasm_decomposition")
        gate = Gate(self.name, self.num_qubits, list(self.definition.parameters))
        gate.definition = self.definition
        return lambda: gate

    def __eq__(self, other: Any) -> bool:
        if type(other) is not type(self) or self.num_qubits != other.num_qubits:
            return False
        return self._same_action(other)

    def _same_action(self, other: Any) -> bool:
        mine, theirs = self.description, other.description
        if self.params != other.params:
            return False
        return mine is theirs or getattr(mine, "same_as", mine.__eq__)(theirs) is True

    __hash__ = None  # type: ignore[assignment]

    def _like(self, num_qubits: int, description: Any) -> Any:
        """A gate of this class with another description."""
        gate = copy.copy(self)
        DescribedGate.__init__(gate, self.name, num_qubits, description, self.label)
        gate.params = self.params
        return gate


class _LabelParts(NamedTuple):
    """A gate's first label, and the power and the controls that it has taken since."""

    base: str | None
    power: float = 1.0
    controls: tuple[bool, ...] = ()

    def label(self, name: str) -> str | None:
        suffix = "" if self.power == 1 else f"^{self.power:g}"
        if self.controls:
            suffix += " if " + ",".join(f"q{k}={on:d}" for k, on in enumerate(self.controls))
        return (self.base or name) + suffix if suffix else self.base


class PhaseFamilyGate(DescribedGate):
    """A gate exp(iH) whose powers and controlled forms are gates of its own class.

    They are thus synthesised as well as the gate itself, and ``annotated`` has no effect. Their
    labels show what was done, as in ``qsera_oracle^-1 if q0=1``.
    """

    _modifiers: tuple[Any, ...] = ()

    def _scaled(self, factor: float) -> Any:
        """The description of the gate with all phases multiplied by a factor."""
        raise NotImplementedError

    def _controlled(self, states: tuple[bool, ...]) -> Any:
        """The description of the gate under controls in these states."""
        raise NotImplementedError

    def power(self, exponent: float, annotated: bool = False) -> Gate:
        """The gate with all phases multiplied by a number.

        Args:
            exponent: The number.
            annotated: Ignored.

        Returns:
            A gate of the same class.

        Raises:
            ValueError: If the exponent is not a finite real number.
        """
        return self._powered(real_number(exponent, "The power"))

    def _powered(self, factor: float) -> Gate:
        parts = self._label_parts()
        return self._modified(0, self._scaled(factor), parts._replace(power=parts.power * factor))

    def inverse(self, annotated: bool = False) -> Gate:
        """The gate with all phases negated.

        Args:
            annotated: Ignored.

        Returns:
            A gate of the same class.
        """
        return self.power(-1)

    def control(
        self,
        num_ctrl_qubits: int = 1,
        label: str | None = None,
        ctrl_state: int | str | None = None,
        annotated: bool | None = None,
    ) -> Gate:
        """The gate under controls.

        Args:
            num_ctrl_qubits: The number of controls.
            label: The label in drawings. By default, the gate's own with the controls' state.
            ctrl_state: The state in which the gate acts, with the first control as its lowest bit.
                By default, all ones.
            annotated: Ignored.

        Returns:
            A wider gate of the same class, whose first qubits are the controls.

        Raises:
            CircuitError: If ``ctrl_state`` is not a state of that many qubits.
        """
        count = whole_number(num_ctrl_qubits, "num_ctrl_qubits")
        state = (1 << count) - 1 if ctrl_state is None else ctrl_state
        if isinstance(state, str):
            state = int(state, 2) if len(state) == count and set(state) <= {"0", "1"} else -1
        if not 0 <= state < 1 << count:
            raise CircuitError(f"ctrl_state must be a state of {count} bits, not {ctrl_state!r}.")
        states = tuple(bool(state >> k & 1) for k in range(count))
        parts = self._label_parts()
        parts = _LabelParts(label) if label else parts._replace(controls=states + parts.controls)
        return self._modified(count, self._controlled(states), parts)

    def _label_parts(self) -> _LabelParts:
        """The modifiers in the label, of which there are none once the user has set it."""
        known = _LabelParts(*self._modifiers or [None])
        return known if known.label(self.name) == self.label else _LabelParts(self.label)

    def _modified(self, controls: int, description: Any, parts: _LabelParts) -> Gate:
        gate = self._like(self.num_qubits + controls, description)
        gate.label, gate._modifiers = parts.label(self.name), tuple(parts)  # noqa: SLF001
        return gate


def _with_phase_as_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """OpenQASM drops the global phase of a definition, so it goes into gates."""
    phase = circuit.global_phase
    if phase and circuit.num_qubits:
        circuit.global_phase = 0
        for _ in range(2):
            circuit.p(phase, 0)
            circuit.x(0)
    return circuit
