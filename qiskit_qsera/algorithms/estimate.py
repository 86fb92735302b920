"""The class ``ResourceEstimate``: the counts of a search, with their totals, tables and checks."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from ..circuit.oracle import QSERAOracleGate
from ..circuit.search import Template
from ..model.limits import TooLargeError, whole_number
from ..model.oracle import OracleSpec
from ..model.space import Space
from ..model.versioned import Versioned
from ..planning.machine import Machine
from ..planning.plan import Iteration, Plan
from ..planning.routes import Route
from ..planning.threshold import without_tolerance
from ..synthesis.api import build
from ..synthesis.program import Program, t_per_rotation
from ..synthesis.start.reflection import Start
from ..synthesis.verification.oracle import check_oracle
from ..synthesis.verification.report import Verification
from ..synthesis.verification.start import check_start
from .physical import PhysicalEstimate, physical_estimate

MAX_GATES = 1_000_000
"""Two-qubit gates of a synthesised search circuit."""

_QUOTED = ("logical_qubits", "total_t_count", "rotation_error", "total_toffoli_gates")
_DERIVED = (
    "t_count",
    "t_per_rotation",
    "total_two_qubit_gates",
    "total_t_gates",
    "total_rotations",
)
_ADDITIVE = ("two_qubit_gates", "toffoli_gates", "t_gates", "rotations", "measurements")


@dataclass(frozen=True)
class ResourceEstimate(Versioned):
    """The size of one iteration, oracle and diffuser, and of a whole search.

    Gate counts are those of the circuits that synthesis builds, with all qubits connected unless
    :func:`estimate_resources` was given a backend. A notebook shows an estimate as a table.

    >>> from qiskit_qsera import estimate_resources
    >>> estimate = estimate_resources({(k,): k - 12 for k in range(30)}, metric="t_count")
    >>> list(estimate.breakdown)[-1], estimate.to_dict()["rotations"], estimate.verify(100).ok
    ('reflection', 0, True)
    """

    num_qubits: int
    """Variables and ancillas."""
    num_ancillas: int
    """The ancillas among them."""
    method: str
    """How the oracle is built: ``"arithmetic"``, ``"value_register"`` or ``"expansion"``."""
    two_qubit_gates: int
    """CX and CZ gates of one iteration."""
    two_qubit_depth: int
    """Layers of them in one iteration."""
    toffoli_gates: int
    """Toffoli gates of one iteration, counting those with a relative phase."""
    t_gates: int
    """T gates of one iteration, with those of the Toffoli gates, and without the rotations."""
    rotations: int
    """Other non-Clifford rotations of one iteration. Each takes tens of T gates to approximate."""
    search_space: int
    """The number N of points searched."""
    oracle_calls: int
    """The expected iterations of a whole search."""
    rounded: bool
    """Whether f or a constraint is rounded for the register. The oracle then marks a few more."""
    error_bound: float
    """The most by which rounding moves f at the threshold, or 0 if there is none."""
    _spec: OracleSpec = field(repr=False, compare=False)
    _space: Space = field(repr=False, compare=False)
    measurements: int = 0
    """Measurements that undo an AND in one iteration. Their corrections count as always applied."""
    metric: str = "two_qubit"
    """What synthesis kept low."""
    uncompute: str = "unitary"
    """How ANDs are undone: ``"unitary"`` or ``"measure"``."""
    rotation_error: float = 0.01
    """The error in operator norm that all approximated rotations of a search add up to."""
    _method: str = field(default="auto", repr=False, compare=False)
    phase_error: float = 0.0
    """The radians by which each phase may be off at a finite exponent, or 0 if it is exact."""
    fidelity: float | None = None
    """The chance that no gate of one iteration fails on the backend, if it has error rates."""
    _parts: Any = field(default=None, repr=False, compare=False)
    # A point that beats the threshold, which another descent may not find again.
    _marked: tuple[bool, ...] | None = field(default=None, repr=False, compare=False)

    @property
    def logical_qubits(self) -> int:
        """``num_qubits``. Routing and the making of magic states take further ones."""
        return self.num_qubits

    @property
    def t_per_rotation(self) -> int:
        """T gates that approximate one rotation within its share of ``rotation_error``.

        An error e takes about 3 log2(1 / e) by Ross and Selinger's method, and with
        ``uncompute="measure"`` 0.53 log2(1 / e) + 4.86 by mixed fallback synthesis.
        """
        if not self.rotations:
            return 0
        rotations = max(self.total_rotations, self.rotations)
        bits = math.log2(rotations) - math.log2(self.rotation_error)
        return t_per_rotation(bits, self.uncompute == "measure")

    @property
    def t_count(self) -> int:
        """T gates of one iteration, with the rotations approximated."""
        return self.t_gates + self.rotations * self.t_per_rotation

    @property
    def total_t_count(self) -> int:
        """T gates of a whole search, with the rotations approximated. This is the one to quote."""
        return self.oracle_calls * self.t_count

    @property
    def total_toffoli_gates(self) -> int:
        """Toffoli gates of a whole search. Rotations are not among them."""
        return self.oracle_calls * self.toffoli_gates

    @property
    def total_two_qubit_gates(self) -> int:
        """Two-qubit gates of a whole search."""
        return self.oracle_calls * self.two_qubit_gates

    @property
    def total_t_gates(self) -> int:
        """T gates of a whole search, without the rotations. See :attr:`total_t_count`."""
        return self.oracle_calls * self.t_gates

    @property
    def total_rotations(self) -> int:
        """Rotations of a whole search."""
        return self.oracle_calls * self.rotations

    @property
    def oracle(self) -> QSERAOracleGate:
        """The gate that was counted, after any rounding."""
        return QSERAOracleGate.from_spec(without_tolerance(self._spec), self.error_bound)

    @property
    def breakdown(self) -> dict[str, dict[str, int]]:
        """The counts of each part of one iteration, which add up to the fields of their names.

        The parts are the ``"objective"``, each kind of constraint, the ``"comparison"``, the
        ``"reflection"`` and, on a backend, the ``"routing"``. An expansion is all objective.
        """
        parts = self._parts or {"iteration": {name: getattr(self, name) for name in _ADDITIVE}}
        return {
            part: {**own, "t_count": own["t_gates"] + own["rotations"] * self.t_per_rotation}
            for part, own in parts.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """One flat row for JSON or a DataFrame.

        Returns:
            The fields and the totals, with the figures to quote first. An unknown ``fidelity`` is
            left out.
        """
        names = [*_QUOTED, *(one.name for one in fields(self) if one.repr), *_DERIVED]
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def _repr_html_(self) -> str:
        def table(rows: list[list[Any]]) -> str:
            cells = (("<td>" + html.escape(readable(cell)) + "</td>" for cell in r) for r in rows)
            return "<table>" + "".join(f"<tr>{''.join(row)}</tr>" for row in cells) + "</table>"

        return table([list(item) for item in self.to_dict().items()]) + table(breakdown_rows(self))

    def physical(
        self,
        error_rate: float = 1e-3,
        *,
        gate_time: float = 50e-9,
        measurement_time: float = 100e-9,
        max_error: float = 0.01,
    ) -> PhysicalEstimate:
        """The whole search on a surface code, by Microsoft's estimator. It needs the extra ``qdk``.

        Args:
            error_rate: The error of a physical gate or measurement, at most 0.001.
            gate_time: The seconds of a physical gate.
            measurement_time: The seconds of a physical measurement.
            max_error: The chance that any logical operation of the search may fail.

        Returns:
            ``physical_qubits``, ``seconds`` and ``code_distance``, with these assumptions.

        Raises:
            ImportError: Without qdk.
            ValueError: If an argument is out of range, or the search is too long for the model.
        """
        toffolis = min(self.toffoli_gates, self.t_gates // 4)  # Each stands for four T gates.
        each = toffolis, self.t_count - 4 * toffolis, self.measurements
        return physical_estimate(
            self.num_qubits,
            *(self.oracle_calls * count for count in each),
            error_rate=error_rate,
            gate_time=gate_time,
            measurement_time=measurement_time,
            max_error=max_error,
        )

    def verify(self, points: int = 1000, *, seed: int | None = None) -> Verification:
        """Run the counted gates on sampled points: the oracle, the start state and its reflection.

        Args:
            points: How many points to try; see :func:`~qiskit_qsera.synthesis.verify_oracle`.
            seed: For the points and the outcomes of measurements.

        Returns:
            What was tried, ``ok``, and a counterexample if there is one.

        Raises:
            ValueError: If the gates entangle too many qubits to be followed.
        """
        if not self._space.num_vars:  # Presolve has decided every variable, and there is no gate.
            return Verification(0, 0, 0, exhaustive=True)
        rng, (start, iteration) = np.random.default_rng(seed), self._programs()
        oracle = self._with_measurements(iteration.oracle)
        found = check_oracle(oracle, self._spec, points, rng, self._space, self._marked)
        if not found.ok:
            return found
        tried, fault = check_start(self._space, start, iteration.reflection, points, rng)
        return replace(found, start_points=tried, counterexample=fault)

    def circuit(
        self, iterations: int = 1, *, measure: bool = True, synthesised: bool = False
    ) -> QuantumCircuit:
        """The search circuit that was counted.

        Args:
            iterations: The number of oracle calls.
            measure: Whether to measure the variables at the end.
            synthesised: Give the very gates that were counted. By default the circuit holds our
                gates beside idle ancillas, and a transpiler synthesises them by its own options.

        Returns:
            The start state and the iterations, on the variables and then the ancillas.

        Raises:
            ValueError: If the circuit would be too large to build.
        """
        iterations = whole_number(iterations, "iterations")
        if synthesised and iterations * max(self.two_qubit_gates, 1) > MAX_GATES:
            raise TooLargeError(
                f"{iterations:,} iterations of {self.two_qubit_gates:,} two-qubit gates are too "
                f"many to build: the limit is {MAX_GATES:,} gates. Use fewer iterations."
            )
        template = Template(self._space, self.num_ancillas, measure, exportable=True)
        circuit = template.search(self.oracle, 0 if synthesised else iterations)
        if not synthesised:
            return circuit
        start, iteration = self._programs()
        program = Program(self._space.num_vars, self.num_qubits)
        for part in [start, *[iteration.program] * iterations]:
            program.extend(part)
        body = self._with_measurements(program).to_circuit()
        gates = circuit.copy_empty_like()
        gates.add_register(*body.cregs)
        gates.compose(body, gates.qubits, body.clbits, inplace=True, copy=False)
        if measure and self._space.num_vars:
            gates.measure(range(self._space.num_vars), circuit.clbits)
        return gates

    def _programs(self) -> tuple[Program, Iteration]:
        """The start state and the iteration, built again."""
        machine = Machine(self.num_ancillas, self.metric, self.uncompute)
        route = Route(self._spec, self.method, self.num_ancillas, 0)
        start = build(Start(self._space), "auto", self.num_ancillas, machine.goal)
        return start, Plan(self._space, (), machine, self._method).iteration(route)

    def _with_measurements(self, program: Program) -> Program:
        return program.measured() if self.uncompute == "measure" else program


def breakdown_rows(estimate: ResourceEstimate) -> list[list[Any]]:
    """The breakdown as a table with a header."""
    parts, names = estimate.breakdown, [*_ADDITIVE, "t_count"]
    return [["part", *names], *([part, *map(own.get, names)] for part, own in parts.items())]


def readable(value: object) -> str:
    """A figure of an estimate as text. From 10 ** 12 on it has three significant digits."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}" if value < 10**12 else f"{Decimal(value):.2e}".replace("+", "")
    return f"{value:.4g}" if isinstance(value, float) else str(value)
