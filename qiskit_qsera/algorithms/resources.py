"""What a search would take on a quantum computer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from ..circuit.oracle import QSERAOracleGate
from ..circuit.search import Template
from ..model.expansion import support
from ..model.limits import TooLargeError, real_number, whole_number
from ..model.oracle import OracleSpec
from ..model.polynomial import Polynomial, flattened
from ..model.presolve import presolve
from ..model.problem import Constraint, Problem
from ..model.space import Space
from ..model.stored import Stored
from ..search.marking import dearest_oracle
from ..search.planner import expected_calls
from ..search.single import mean_of, paper_iterations
from ..synthesis.api import ORACLE_METHODS, build, build_oracle, check_method, checked_goal
from ..synthesis.oracle.auto import TABLE_VARIABLES, may_expand
from ..synthesis.oracle.choice import computable, default_ancillas, predicted_costs
from ..synthesis.program import Goal, Program
from ..synthesis.start.reflection import Reflection, Start, space_ancillas
from ..translators.convert import to_problem
from .spaces import choose_space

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

        An error e takes about 3 log2(1 / e), by Ross and Selinger's method (arXiv:1403.2975).
        """
        if not self.rotations:
            return 0
        rotations = max(self.total_rotations, self.rotations)
        return math.ceil(3 * (math.log2(rotations) - math.log2(self.rotation_error)))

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
        oracle, iterations = (
            QSERAOracleGate.from_spec(self._spec),
            whole_number(iterations, "iterations"),
        )
        template = Template(self._space, self.num_ancillas, measure, exportable=True)
        circuit = template.search(oracle, iterations)
        if not synthesised:
            return circuit
        if iterations * self.two_qubit_gates > MAX_GATES:
            raise TooLargeError(
                f"{iterations:,} iterations of {self.two_qubit_gates:,} two-qubit gates are too "
                f"many to build: the limit is {MAX_GATES:,} gates. Use fewer iterations."
            )
        goal, ancillas = checked_goal(self.metric, self.uncompute), self.num_ancillas
        _, iteration = _iteration(self._spec, self._space, self._method, ancillas, goal)
        program = Program(self._space.num_vars, self.num_qubits)
        for part in [build(Start(self._space), "auto", ancillas, goal), *[iteration] * iterations]:
            program.extend(part)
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
    exponent: float = math.inf,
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
    method, goal = check_method(method, ORACLE_METHODS), checked_goal(metric, uncompute)
    if not 0 < (rotation_error := real_number(rotation_error, "rotation_error")) < 1:
        raise ValueError(f"rotation_error must lie between 0 and 1, not {rotation_error:g}.")
    given = num_clean_ancillas
    given = None if given is None else whole_number(given, "num_clean_ancillas")
    problem = presolve(to_problem(problem, grid=grid)).problem
    qubits = None if given is None else problem.num_vars + given
    space, constraints = choose_space(problem, metric=metric, method=method, max_qubits=qubits)
    points = space.size
    if not points:
        space, constraints = Space(problem.num_vars), list(problem.constraints)

    exact = _exact_oracle(problem, constraints, bounds, exponent)
    spec, error = computable(exact, method, given)
    ancillas = given
    if ancillas is None:
        ancillas = max(default_ancillas(spec, method, goal), space_ancillas(space, metric))
    costs = predicted_costs(spec, goal, ancillas)
    if may_expand(spec, method) or min(costs, key=costs.__getitem__) != "value_register":
        if bounds is None and problem.sense != "root":
            # An expansion or adders are dearest where they mark about half of the points. Near a
            # bound they may see that they mark none, and cost nothing.
            exact = _marking_half(exact, space)
        spec, error = computable(exact, method, given)
    if spec is not exact and _is_expanded(spec, exact, method, ancillas, goal):
        spec, error = exact, 0.0

    while True:
        way, iteration = _iteration(spec, space, method, ancillas, goal)
        if (used := iteration.width - problem.num_vars) == ancillas:
            break
        ancillas = used  # The counts must be those that this many ancillas give.
    iteration = iteration.measured() if goal.measured else iteration
    t_gates, rotations = iteration.non_clifford()
    calls = paper_iterations if bounds else expected_calls
    return ResourceEstimate(
        num_qubits=iteration.width,
        num_ancillas=used,
        method=way,
        two_qubit_gates=iteration.two_qubit_gates(),
        two_qubit_depth=iteration.two_qubit_depth(),
        toffoli_gates=iteration.toffoli_gates(),
        t_gates=t_gates,
        rotations=rotations,
        search_space=points,
        oracle_calls=calls(points) if points else 0,
        rounded=spec != exact,
        error_bound=error,
        measurements=iteration.measurements(),
        metric=metric,
        uncompute=uncompute,
        rotation_error=rotation_error,
        _spec=spec,
        _space=space,
        _method=method,
    )


def typical_value(f: Polynomial, space: Space) -> float:
    """About the mean of f. That of a product is right only once it is multiplied out."""
    return mean_of(flattened(f) if f.expands_quickly else f, space)


def _exact_oracle(
    problem: Problem,
    constraints: Sequence[Constraint],
    bounds: tuple[float, float] | None,
    exponent: float,
) -> OracleSpec:
    dearest = dearest_oracle(problem, constraints)
    clip = bounds is None or exponent == math.inf
    spec = OracleSpec.checked(
        problem.objective, bounds or dearest.bounds, exponent, problem.sense, clip, constraints
    )
    return spec if bounds else replace(spec, tolerance=dearest.tolerance)


def _marking_half(spec: OracleSpec, space: Space) -> OracleSpec:
    """The threshold at the mean, or among the feasible values if none is as good as that."""

    def at(value: float) -> OracleSpec:
        return replace(spec, tolerance=abs(value - spec.bounds[spec.sense == "max"]))

    middle, variables = at(typical_value(spec.objective, space)), support(spec)
    if spec.is_threshold and len(variables) <= TABLE_VARIABLES:
        values = spec.objective.table(variables)[spec.feasible(variables)]
        if len(values) and not middle.u(values).any():
            return at(float(np.median(values)))
    return middle


def _is_expanded(
    coarse: OracleSpec, exact: OracleSpec, method: str, ancillas: int, goal: Goal
) -> bool:
    """Whether rounding is in vain, because the oracle is best expanded."""
    if method != "auto":
        return may_expand(coarse, method)
    costs = predicted_costs(coarse, goal, ancillas)
    if predicted_costs(exact, goal, ancillas)["expansion"] <= min(costs.values()) < math.inf:
        return True
    return build_oracle(coarse, method, ancillas, goal, None)[0] == "expansion"


def _iteration(
    spec: OracleSpec, space: Space, method: str, ancillas: int, goal: Goal
) -> tuple[str, Program]:
    way, oracle = build_oracle(spec, method, ancillas, goal, None)
    iteration = Program(space.num_vars)
    iteration.extend(oracle)
    iteration.extend(build(Reflection(space), "auto", ancillas, goal))
    return way, iteration
