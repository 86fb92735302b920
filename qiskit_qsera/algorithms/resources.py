"""``estimate_resources``: plans and counts the search that the optimizer would send."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

from qiskit.providers import BackendV2

from ..model.limits import TooLargeError, real_number, whole_number
from ..model.oracle import OracleSpec, check_bounds, check_exponent
from ..model.polynomial.exact import plus
from ..model.problem import Problem
from ..model.space import Space
from ..planning.counts import counts_by_part, gate_counts
from ..planning.machine import Machine
from ..planning.plan import Plan, plan_search
from ..planning.routes import Route
from ..planning.threshold import large_constant, oracle_to_beat, typical_threshold
from ..search.run import Options
from ..search.schedule import expected_calls
from ..search.single_circuit import paper_iterations, paper_oracle
from ..synthesis.api import ORACLE_METHODS, check_method, checked_goal
from ..synthesis.oracle.costs import MethodError
from ..synthesis.oracle.registers import registers_for
from .backend import check_qubits, circuit_fidelity, is_simulator
from .estimate import MAX_GATES, ResourceEstimate
from .sampler_plan import iteration_circuit, machine_of, pass_manager_of
from .task import Task

_MAX_REPLANNED = 30_000
"""Past so many ancillas, planning twice would add minutes."""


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
    backend: BackendV2 | None = None,
    grid: Any = None,
) -> ResourceEstimate:
    """Count the gates of a search without simulating it.

    The search is planned as :class:`QSERAOptimizer` plans it for a device with these ancillas.

    Args:
        problem: Anything that :func:`to_problem` takes.
        bounds: Estimate one shot of the paper's single circuit with these bounds. By default it is
            an adaptive search.
        exponent: The n of g**n, with the optimizer's default.
        to_beat: Estimate the search that beats this value of f, or confirms that nothing does. By
            default the oracle is counted at a good value that a classical descent finds.
        method: The synthesis method of the oracle.
        num_clean_ancillas: The ancillas at hand. By default, as many as lower the cost; but for
            two-qubit gates, ``auto`` takes hundreds only where they save two thirds of the gates.
        metric: What to keep low: ``"two_qubit"`` gates, their ``"depth"``, the ``"t_count"``, or
            the ``"volume"``, which is qubits times T gates.
        uncompute: ``"measure"`` undoes each AND by a measurement, with no T gate.
        rotation_error: The error that all approximated rotations of the search may add up to.
        backend: Count the two-qubit gates after routing on this device, and give their
            ``fidelity``. A fake backend stands for its real device.
        grid: The values of continuous variables, as for :func:`to_problem`.

    Returns:
        The counts of one iteration and of the whole search.

    Raises:
        TypeError: If the problem or the backend is of an unknown kind.
        ValueError: If an option is invalid, or the oracle has no circuit with these ancillas.

    >>> ring = {(k, (k + 1) % 40): 1 - k % 3 for k in range(40)}
    >>> estimate = estimate_resources(ring, metric="t_count")
    >>> estimate.method, estimate.rotations
    ('arithmetic', 0)
    """
    check_method(method, ORACLE_METHODS)
    checked_goal(metric, uncompute)
    if not 0 < (rotation_error := real_number(rotation_error, "rotation_error")) < 1:
        raise ValueError(f"rotation_error must lie between 0 and 1, not {rotation_error:g}.")
    if num_clean_ancillas is not None:
        num_clean_ancillas = whole_number(num_clean_ancillas, "num_clean_ancillas")
    bounds = None if bounds is None else check_bounds(bounds)
    exponent = None if exponent is None else check_exponent(exponent)
    if to_beat is not None:
        checked = real_number(to_beat, "to_beat")
        to_beat = to_beat if isinstance(to_beat, int) else checked
        if bounds is not None:
            raise ValueError("bounds set the oracle of the paper's circuit. Leave out to_beat.")

    task = task_of(problem, bounds, grid)
    searched, machine = task.problem, Machine(num_clean_ancillas, metric, uncompute)
    if backend is not None:
        machine = _on_backend(machine, backend, searched.num_vars)
    plan = plan_search(searched, machine, method)
    if empty := not plan.space.size:
        plan = Plan(Space(searched.num_vars), tuple(searched.constraints), machine, method)
    if bounds is None and (offset := large_constant(searched)):
        searched = replace(searched, objective=searched.objective - offset)
        to_beat = None if to_beat is None else plus(to_beat, -offset)
    typical = cache(partial(typical_threshold, searched))

    def exact_oracle(plan: Plan) -> OracleSpec:
        if bounds is not None:
            return paper_oracle(searched, plan.space, plan.constraints, bounds, exponent)
        value = typical(plan.space).value if to_beat is None else to_beat
        spec = oracle_to_beat(searched, plan.constraints, value)
        return replace(spec, exponent=exponent or math.inf)

    route = plan.oracle(exact_oracle(plan))
    if backend is None and not empty:
        plan, route = _replanned(searched, plan, route, exact_oracle)
    if to_beat is not None and getattr(registers_for(route.spec), "never", False):
        warnings.warn(
            "The bounds of f or the constraints show that no point beats to_beat, so the counted "
            "oracle is empty. Pass a value that some point may beat.",
            stacklevel=2,
        )
    if not route.usable and route.error_bound:
        warnings.warn(
            f"To fit {route.ancillas} ancillas, f is rounded by up to {route.error_bound:.3g}. "
            "Too many points then look like the best for a search to end. Allow more ancillas.",
            stacklevel=2,
        )
    points = 0 if empty else plan.space.size
    if bounds is None:
        # The shares of a plain search's calls, as the benchmark measures them.
        percent = 40 if task.options.max_roots == 1 else 100 if to_beat is None else 60
        calls = expected_calls(points) * (percent + (0 if route.spec.is_threshold else 90)) // 100
    else:
        calls = max(paper_iterations(points), 0)
    return ResourceEstimate(
        **_counted(plan, route, backend),
        search_space=points,
        oracle_calls=calls,
        rounded=route.rounded,
        error_bound=float(route.error_bound),
        phase_error=route.spec.phase_error,
        metric=metric,
        uncompute=uncompute,
        rotation_error=rotation_error,
        _spec=route.spec,
        _space=plan.space,
        _method=method,
        _marked=typical(plan.space).best if bounds is None and to_beat is None else None,
    )


def task_of(model: Any, bounds: tuple[float, float] | None, grid: Any = None) -> Task:
    """The model as an optimizer with these bounds, and no other option, prepares it."""
    return Task(model, Options(bounds), grid=grid)


def _on_backend(machine: Machine, backend: BackendV2, width: int) -> Machine:
    if not isinstance(backend, BackendV2):
        raise TypeError(f"backend must be a BackendV2, such as FakeFez(), not {backend!r}.")
    if machine.uncompute == "measure":
        raise ValueError("A search on a backend measures only at its end. Leave out uncompute.")
    check_qubits(backend, width)
    simulated = is_simulator(backend) and backend.target.build_coupling_map() is None
    own = machine_of(backend, width, machine.metric, simulated)
    limits = [count for count in (own.ancillas, machine.ancillas) if count is not None]
    return replace(own, ancillas=min(limits, default=None))


def _replanned(
    problem: Problem, plan: Plan, route: Route, exact_oracle: Callable[[Plan], OracleSpec]
) -> tuple[Plan, Route]:
    """Plan again with the ancillas that are used, so that asking for them gives the same counts."""
    while route.ancillas != plan.machine.ancillas and route.ancillas <= _MAX_REPLANNED:
        again = plan_search(problem, replace(plan.machine, ancillas=route.ancillas), plan.method)
        # Its predictions may choose another space, whose oracle does not fit after all.
        try:
            plan, route = again, again.oracle(exact_oracle(again))
        except (MethodError, TooLargeError):
            break
    return plan, route


def _counted(plan: Plan, route: Route, backend: BackendV2 | None) -> dict[str, Any]:
    """The fields of an estimate that describe one iteration."""
    iteration = plan.iteration(route)
    programs = [iteration.program, iteration.oracle, iteration.reflection]
    whole, oracle, reflection = map(plan.machine.goal.as_run, programs)
    parts = counts_by_part(oracle, "objective" if iteration.method == "expansion" else "comparison")
    parts["reflection"] = gate_counts(reflection)
    counts: dict[str, Any] = {**gate_counts(whole), "two_qubit_depth": whole.two_qubit_depth()}
    if backend is not None:
        if (unrouted := counts["two_qubit_gates"]) > MAX_GATES:
            raise TooLargeError(
                f"An iteration of {unrouted:,} two-qubit gates is too large to route: the limit is "
                f"{MAX_GATES:,}. Leave out the backend."
            )
        routed = pass_manager_of(plan, backend).run(iteration_circuit(plan, route))
        counts["two_qubit_gates"] = gates = routed.num_nonlocal_gates()
        counts["two_qubit_depth"] = routed.depth(lambda step: len(step.qubits) > 1)
        counts["fidelity"] = circuit_fidelity(routed, backend)
        parts["routing"] = dict.fromkeys(parts["reflection"], 0)
        parts["routing"]["two_qubit_gates"] = gates - unrouted
    width = {"num_qubits": whole.num_vars + route.ancillas, "num_ancillas": route.ancillas}
    return {**width, **counts, "method": iteration.method, "_parts": parts}
