"""What a search would take on a quantum computer."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

from qiskit import QuantumCircuit

from ..circuit.oracle import QSERAOracleGate
from ..circuit.search import qsera_circuit
from ..model.limits import whole_number
from ..model.oracle import OracleSpec
from ..model.space import Space
from ..model.stored import Stored
from ..search.marking import coarse_oracle, dearest_oracle
from ..search.planner import expected_calls
from ..search.single import mean_of, paper_iterations
from ..synthesis.api import ORACLE_METHODS, build, check_method
from ..synthesis.oracle.choice import choose_register, expansion_cost, paper_ancillas
from ..synthesis.oracle.plan import plan_register
from ..synthesis.program import Goal
from ..synthesis.start.reflection import Reflection
from ..translators.convert import to_problem
from .fitting import EXACT_BITS, default_bits
from .spaces import choose_space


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
    """``"value_register"`` or ``"expansion"``."""
    two_qubit_gates: int
    """CX and CZ gates of one iteration."""
    two_qubit_depth: int
    """Layers of them in one iteration."""
    toffoli_gates: int
    """Toffoli gates of one iteration, counting those with a relative phase."""
    t_gates: int
    """T gates of one iteration, including those of the Toffoli gates."""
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

    @property
    def total_two_qubit_gates(self) -> int:
        """Two-qubit gates of a whole search."""
        return self.oracle_calls * self.two_qubit_gates

    @property
    def total_t_gates(self) -> int:
        """T gates of a whole search."""
        return self.oracle_calls * self.t_gates

    @property
    def total_rotations(self) -> int:
        """Rotations of a whole search."""
        return self.oracle_calls * self.rotations

    def circuit(self, iterations: int = 1, *, measure: bool = True) -> QuantumCircuit:
        """The search circuit that was counted, with its ancillas idle, ready to be transpiled."""
        return qsera_circuit(
            QSERAOracleGate.from_spec(self._spec),
            iterations,
            measure=measure,
            num_ancillas=self.num_ancillas,
            groups=dict(self._space.groups),
        )


def estimate_resources(
    problem: Any,
    *,
    bounds: tuple[float, float] | None = None,
    exponent: float = math.inf,
    method: str = "auto",
    num_clean_ancillas: int | None = None,
) -> ResourceEstimate:
    """Count the gates of a search without simulating it.

    Coefficients with no common unit are rounded as the optimizer would round them for a device.

    Args:
        problem: Anything that :func:`to_problem` takes.
        bounds: Estimate the paper's single circuit with these bounds, for one shot. By default it
            is an adaptive search, and the oracle is about the dearest that occurs in it.
        exponent: The n of g**n.
        method: The synthesis method of the oracle.
        num_clean_ancillas: The ancillas at hand. By default, as many as the method needs.

    >>> ring = {(k, (k + 1) % 40): 1 - k % 3 for k in range(40)}
    >>> estimate = estimate_resources(ring)
    >>> estimate.num_qubits, estimate.method
    (47, 'value_register')
    """
    problem, method = to_problem(problem), check_method(method, ORACLE_METHODS)
    space, constraints = choose_space(problem, method=method)
    dearest = dearest_oracle(problem, constraints)
    clip = bounds is None or exponent == math.inf
    exact = OracleSpec.checked(
        problem.objective, bounds or dearest.bounds, exponent, problem.sense, clip, constraints
    )
    if bounds is None:
        exact = replace(exact, tolerance=dearest.tolerance)

    spec, error, plan = exact, 0.0, plan_register(exact)
    if plan is None or plan.width > EXACT_BITS:
        for bits in range(default_bits(exact), 0, -1):
            spec, error = coarse_oracle(exact, bits)
            if (plan := plan_register(spec)) is not None:
                break
    if num_clean_ancillas is not None:
        ancillas = whole_number(num_clean_ancillas, "num_clean_ancillas")
    elif method == "paper":
        ancillas = paper_ancillas(exact)
    else:
        ancillas = max(plan.ample_ancillas if plan else 0, 1)
    register = choose_register(spec, method, ancillas)
    if register is None or (method == "auto" and expansion_cost(exact) <= register.cost):
        if bounds is None and problem.sense != "root":
            # An expansion is dearest where it marks about half of the points.
            gap = mean_of(problem.objective, space) - exact.bounds[problem.sense == "max"]
            exact = replace(exact, tolerance=abs(gap))
        spec, error, register = exact, 0.0, None

    while True:
        iteration = build(spec, method, ancillas, Goal())
        iteration.extend(build(Reflection(space), "auto", ancillas, Goal()))
        used = iteration.width - problem.num_vars
        if used == ancillas or (register is not None and ancillas == register.ample_ancillas):
            break
        ancillas = used  # The counts must be those that this many ancillas give.
    t_gates, rotations = iteration.non_clifford()
    return ResourceEstimate(
        num_qubits=iteration.width,
        num_ancillas=used,
        method="expansion" if register is None else "value_register",
        two_qubit_gates=iteration.two_qubit_gates(),
        two_qubit_depth=iteration.two_qubit_depth(),
        toffoli_gates=iteration.toffoli_gates(),
        t_gates=t_gates,
        rotations=rotations,
        search_space=space.size,
        oracle_calls=paper_iterations(space.size) if bounds else expected_calls(space.size),
        rounded=spec != exact,
        error_bound=error,
        _spec=spec,
        _space=space,
    )
