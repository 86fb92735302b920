"""Whole search circuits: the start state, the Grover iterations and the measurements."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from qiskit.circuit import (
    AncillaRegister,
    CircuitInstruction,
    ClassicalRegister,
    Gate,
    QuantumCircuit,
    QuantumRegister,
)

from ..model.limits import MAX_ITERATIONS, TooLargeError, whole_number
from ..model.space import Space
from ..model.space.bias import Bias
from ..search.device import CircuitRequest
from ..search.single_circuit import paper_iterations
from ..synthesis.oracle.costs import least_ancillas
from ..synthesis.program import Goal
from ..synthesis.start.reflection import space_ancillas
from .diffuser import DiffuserGate, StartGate
from .iterations import IterationsGate
from .oracle import QSERAOracleGate

REGISTER = "meas"


def qsera_circuit(
    oracle: Gate,
    iterations: int | None = None,
    *,
    measure: bool = True,
    num_ancillas: int = 0,
    groups: Mapping[Iterable[int], int] | None = None,
) -> QuantumCircuit:
    """Grover's search with an oracle: the uniform state, then oracle and diffuser in turn.

    Args:
        oracle: A :class:`QSERAOracleGate`, or any other phase oracle.
        iterations: By default the paper's (pi sqrt(N) - 2) / 4, for N points.
        measure: Whether to measure variable k into bit k of the register ``meas``.
        num_ancillas: Idle qubits after the variables, for the transpiler to use as ancillas.
        groups: Search only the points with these numbers of ones; see :class:`DiffuserGate`.

    Returns:
        The circuit, with variable k on qubit k.

    Raises:
        TypeError: If ``oracle`` is not a gate.
        ValueError: If the groups overlap or cannot be met, or the iterations pass the limit.

    >>> from qiskit_qsera import QSERAOracleGate
    >>> oracle = QSERAOracleGate({(0, 1, 2, 3): -1}, bounds=(-1, 0), exponent=1)
    >>> qsera_circuit(oracle).count_ops()["qsera_oracle"]
    2
    """
    if not isinstance(oracle, Gate):
        raise TypeError(
            f"The oracle must be a gate, such as a QSERAOracleGate, not a {type(oracle).__name__}."
        )
    space = Space.checked(oracle.num_qubits, groups)
    if iterations is None:
        iterations = paper_iterations(space.size)
    template = Template(space, whole_number(num_ancillas, "num_ancillas"), measure, exportable=True)
    return template.search(oracle, whole_number(iterations, "iterations"))


class Template:
    """Builds the circuits of a search over one space, from the parts that they all share.

    Args:
        space: The points of the start state.
        num_ancillas: Idle qubits after the variables, for the transpiler to use.
        measure: Whether the variables are measured at the end.
        exportable: Whether the gates that need ancillas act on them explicitly, since an exporter
            sees only definitions.
        folded: Whether all iterations are one :class:`IterationsGate`.
    """

    def __init__(
        self,
        space: Space,
        num_ancillas: int,
        measure: bool = True,
        exportable: bool = False,
        *,
        folded: bool = False,
    ) -> None:
        self._space, self._folded = space, folded
        self._variables = QuantumRegister(space.num_vars, "q")
        self._held = num_ancillas if exportable else 0  # The ancillas that gates may act on.
        self._empty = QuantumCircuit(self._variables, name="qsera")
        if num_ancillas:
            self._empty.add_register(AncillaRegister(num_ancillas, "ancilla"))
        if measure:
            self._empty.add_register(ClassicalRegister(space.num_vars, REGISTER))
        self._start_needs_held = bool(self._held and space_ancillas(space, Goal(), self._held))
        end = self._empty.copy()
        if measure and space.num_vars:
            end.measure(self._variables, end.clbits)
        self._end = list(end.data)

    def build(self, oracle: Gate, request: CircuitRequest) -> QuantumCircuit:
        """The search or the echo that is asked for."""
        if request.kind == "echo":
            return self.echo(oracle, request.iterations // 2)
        return self.search(oracle, request.iterations, request.bias)

    def search(self, oracle: Gate, iterations: int, bias: Bias | None = None) -> QuantumCircuit:
        """The start state, the iterations and the measurements."""
        return _extended(self._amplified(oracle, iterations, bias, self._folded), self._end)

    def echo(self, oracle: Gate, iterations: int) -> QuantumCircuit:
        """A search and its inverse, which without noise ends with every variable set."""
        circuit = self._amplified(oracle, iterations, None, False)
        mirror = circuit.inverse()
        circuit.barrier(self._variables)
        circuit.compose(mirror, inplace=True)
        circuit.x(self._variables)
        return _extended(circuit, self._end)

    def _amplified(
        self, oracle: Gate, iterations: int, bias: Bias | None, folded: bool
    ) -> QuantumCircuit:
        if iterations > MAX_ITERATIONS:
            raise TooLargeError(
                f"A circuit of {iterations:,} iterations is too large: the limit is "
                f"{MAX_ITERATIONS:,}. Pass a smaller number of iterations."
            )
        circuit, space = self._empty.copy(), self._space
        if space.factors or bias:
            start = StartGate(space, bias).with_ancillas(self._held * self._start_needs_held)
            _extended(circuit, [self._placed(start)])
        elif space.num_vars:
            circuit.h(self._variables)
        if not iterations:
            return circuit
        gates: list[Any] = [oracle, DiffuserGate.about(space, bias)]
        if self._start_needs_held or self._needs_held(oracle):
            # Qiskit offers no qubit as clean once a gate has held it, so both must hold them.
            gates = [gate.with_ancillas(self._held) for gate in gates]
        if folded:
            gates, iterations = [IterationsGate(gates[0], gates[1], iterations)], 1
        return _extended(circuit, [self._placed(gate) for gate in gates] * iterations)

    def _needs_held(self, oracle: Gate) -> bool:
        if not (self._held and isinstance(oracle, QSERAOracleGate)):
            return False
        return 0 < least_ancillas(oracle.description) <= self._held

    def _placed(self, gate: Gate) -> CircuitInstruction:
        return CircuitInstruction(gate, self._empty.qubits[: gate.num_qubits])


def _extended(circuit: QuantumCircuit, instructions: list[CircuitInstruction]) -> QuantumCircuit:
    """Append without the checks of ``append`` and ``compose``, which would take most of a solve."""
    append = circuit._append  # noqa: SLF001 (Qiskit documents it)
    for instruction in instructions:
        append(instruction)
    return circuit
