"""What a search would take on a quantum computer."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

from qiskit import QuantumCircuit

from ..circuit.oracle import QSERAOracleGate
from ..circuit.search import Template
from ..model.limits import TooLargeError, real_number, whole_number
from ..model.oracle import OracleSpec, check_bounds, check_exponent
from ..model.presolve import presolve
from ..model.problem import Problem
from ..model.space import Space
from ..model.stored import Stored
from ..model.variables import BINARY
from ..planning.machine import Machine
from ..planning.plan import Plan, plan_search, search_calls
from ..planning.routes import Route
from ..planning.threshold import beating_oracle, plainly_bounded, typical_threshold
from ..search.single import paper_iterations, paper_oracle
from ..synthesis.api import ORACLE_METHODS, build, check_method, checked_goal
from ..synthesis.program import Program, t_per_rotation
from ..synthesis.start.reflection import Start
from ..translators.convert import to_problem

MAX_GATES = 1_000_000
"""Two-qubit gates of a synthesised search circuit."""


@dataclass(frozen=True)
class ResourceEstimate(Stored):
    """The size of one iteration, oracle and diffuser, and of a whole search.

    Gate counts are those of the circuits that synthesis builds, for all-to-all connectivity.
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
    """The most by which rounding for the register moves f, or 0 if there is none."""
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
        return QSERAOracleGate.from_spec(plainly_bounded(self._spec))

    def circuit(
        self, iterations: int = 1, *, measure: bool = True, synthesised: bool = False
    ) -> QuantumCircuit:
        """The search circuit that was counted.

        Args:
            iterations: The number of oracle calls.
            measure: Whether to measure the variables at the end.
            synthesised: Give the very gates that were counted. By default the circuit holds our
                gates beside idle ancillas, and a transpiler synthesises them by its own options.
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
        machine = Machine(self.num_ancillas, self.metric, self.uncompute)
        goal, plan = machine.goal, Plan(self._space, (), machine, self._method)
        _, iteration = plan.iteration(Route(self._spec, self.method, self.num_ancillas, 0))
        program = Program(self._space.num_vars, self.num_qubits)
        program.extend(build(Start(self._space), "auto", self.num_ancillas, goal))
        for _ in range(iterations):
            program.extend(iteration)
        body = (program.measured() if goal.measured else program).to_circuit()
        gates = circuit.copy_empty_like()
        gates.add_register(*body.cregs)
        gates.compose(body, gates.qubits, body.clbits, inplace=True, copy=False)
        if measure and self._space.num_vars:
            gates.measure(range(self._space.num_vars), circuit.clbits)
        return gates


def estimate_resources(
    problem: Any,
    *,
    bounds: tuple[float, float] | None = None,
    exponent: float | None = None,
    to_beat: float | None = None,
    method: str = "auto",
    num_clean_ancillas: int | None = None,
    metric: str = "two_qubit",
    uncompute: str = "unitary",
    rotation_error: float = 0.01,
    grid: Any = None,
) -> ResourceEstimate:
    """Count the gates of a search without simulating it.

    Coefficients with no common unit are rounded as the optimizer would round them for a device.

    Args:
        problem: Anything that :func:`to_problem` takes.
        bounds: Estimate the paper's single circuit with these bounds, for one shot. By default it
            is an adaptive search, and the oracle is about the dearest that occurs in it.
        exponent: The n of g**n.
        method: The synthesis method of the oracle.
        num_clean_ancillas: The ancillas at hand. By default, as many as lower the cost; but for
            two-qubit gates, ``auto`` takes hundreds only where they save two thirds of the gates.
        metric: What to keep low: ``"two_qubit"`` gates, their ``"depth"``, or the ``"t_count"``.
        uncompute: ``"measure"`` undoes each AND by a measurement, with no T gate.
        rotation_error: The error that all approximated rotations of the search may add up to.
        grid: The values of continuous variables, as for :func:`to_problem`.

    >>> ring = {(k, (k + 1) % 40): 1 - k % 3 for k in range(40)}
    >>> estimate = estimate_resources(ring, metric="t_count")
    >>> estimate.method, estimate.rotations
    ('arithmetic', 0)
    """
    method = check_method(method, ORACLE_METHODS)
    checked_goal(metric, uncompute)
    if not 0 < (rotation_error := real_number(rotation_error, "rotation_error")) < 1:
        raise ValueError(f"rotation_error must lie between 0 and 1, not {rotation_error:g}.")
    given = num_clean_ancillas
    given = None if given is None else whole_number(given, "num_clean_ancillas")
    bounds = None if bounds is None else check_bounds(bounds)
    exponent = None if exponent is None else check_exponent(exponent)
    if to_beat is not None:
        if bounds is not None:
            raise ValueError("bounds set the oracle of the paper's circuit. Leave out to_beat.")
        real_number(to_beat, "to_beat")
    problem = searched_problem(to_problem(problem, grid=grid), bounds)

    machine = Machine(given, metric, uncompute)
    plan = plan_search(problem, machine, method)
    points = plan.space.size
    if not points:
        plan = replace(plan, space=Space(problem.num_vars), constraints=tuple(problem.constraints))
    value = to_beat
    if bounds is None and value is None:
        value = typical_threshold(problem, plan.space)

    def exact_oracle(plan: Plan) -> OracleSpec:
        if bounds is not None:
            return paper_oracle(problem, plan.space, plan.constraints, bounds, exponent)
        spec = beating_oracle(problem, plan.constraints, value)
        return spec if exponent is None else replace(spec, exponent=exponent)

    route = plan.oracle(exact := exact_oracle(plan))
    while route.ancillas != plan.machine.ancillas:
        # The counts must be those that this many ancillas give.
        machine = replace(machine, ancillas=route.ancillas)
        plan = plan_search(problem, machine, method) if points else replace(plan, machine=machine)
        route = plan.oracle(exact := exact_oracle(plan))
    points = plan.space.size if points else 0
    way, iteration = plan.iteration(route)
    iteration = iteration.measured() if machine.goal.measured else iteration
    t_gates, rotations = iteration.non_clifford()
    if bounds is not None:
        calls = paper_iterations(points) if points else 0
    else:
        in_bits = all(variable.domain == BINARY for variable in problem.encoding)
        calls = search_calls(points, problem.sense == "root" and in_bits, not exact.is_threshold)
    return ResourceEstimate(
        num_qubits=iteration.width,
        num_ancillas=route.ancillas,
        method=way,
        two_qubit_gates=iteration.two_qubit_gates(),
        two_qubit_depth=iteration.two_qubit_depth(),
        toffoli_gates=iteration.toffoli_gates(),
        t_gates=t_gates,
        rotations=rotations,
        search_space=points,
        oracle_calls=calls,
        rounded=route.spec != exact,
        error_bound=route.error_bound,
        measurements=iteration.measurements(),
        metric=metric,
        uncompute=uncompute,
        rotation_error=rotation_error,
        _spec=route.spec,
        _space=plan.space,
        _method=method,
    )


def searched_problem(problem: Problem, bounds: tuple[float, float] | None) -> Problem:
    """The problem as a solve searches it. The paper's circuit has no presolve."""
    return problem if bounds is not None else presolve(problem).problem
