"""Plans a search for a user's sampler or backend, and makes the pass manager that follows it."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import PassManager, TranspilerError, generate_preset_pass_manager
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit_aer import AerSimulator

from ..circuit.diffuser import DiffuserGate
from ..circuit.oracle import QSERAOracleGate
from ..memory import free_bytes
from ..model.problem import Problem
from ..planning.machine import Machine
from ..planning.plan import Plan, plan_search
from ..planning.routes import Route
from ..planning.spaces import mean_oracle
from ..primitives.sampler import ExactSampler
from ..synthesis.oracle.costs import MethodError
from .backend import backend_of, check_qubits, is_simulator, simulation_method, usable_qubits


def plan_for(problem: Problem, sampler: Any, pass_manager: Any, method: str, metric: str) -> Plan:
    """The plan of a solve with these arguments of the optimizer."""
    backend, adders = backend_of(sampler), "arithmetic" if method == "auto" else method
    if isinstance(sampler, ExactSampler):
        machine = Machine(metric=metric, synthesises=sampler.synthesised)
        return plan_search(problem, machine, adders if sampler.synthesised else method)
    if (backend, pass_manager, method, metric) == (None, None, "auto", "two_qubit"):
        # Nothing asks for transpiling, so the sampler takes our gates by their definitions.
        return plan_search(problem, Machine(0, simulated=True, synthesises=False))
    if backend is not None and pass_manager is None:
        check_qubits(backend, problem.num_vars)
    simulated = backend is None or is_simulator(backend)
    machine = machine_of(backend, problem.num_vars, metric, simulated)
    if simulation_method(backend) == "matrix_product_state" and problem.num_vars > 20:
        # Its work grows with entanglement, not with qubits, and adders entangle least.
        machine, method = replace(machine, simulated=False), adders
    plan = plan_search(problem, machine, method)
    if pass_manager is None or plan.space.size <= 1:
        return plan
    # Only a trial shows which method and which device a user's pass manager has.
    route = plan.oracle(mean_oracle(problem, plan.constraints))
    try:
        pass_manager.run(iteration_circuit(plan, route))
    except MethodError as error:
        return plan_search(problem, machine, error.method)
    except TranspilerError:
        return plan_search(problem, replace(machine, ancillas=0), method)
    return plan


def machine_of(backend: BackendV2 | None, num_vars: int, metric: str, simulated: bool) -> Machine:
    """The machine with the qubits that a backend has beside the variables."""
    # With no backend, a sampler holds a state of 16 bytes an amplitude, and a copy of it.
    qubits = math.log2(max(free_bytes() / 32, 1)) if backend is None else usable_qubits(backend)
    if simulated and backend is not None:
        # A fake device declares the qubits of the real one, but runs on Aer.
        with suppress(Exception):  # Another simulator may mean something else by its method.
            qubits = min(qubits, AerSimulator(method=simulation_method(backend)).num_qubits)
    ancillas = None if math.isinf(qubits) else max(int(qubits) - num_vars, 0)
    return Machine(ancillas, metric, simulated=simulated)


def pass_manager_of(plan: Plan, backend: BackendV2 | None, layout: list[int] | None = None) -> Any:
    """A pass manager that synthesises our gates as planned, and fits them to a backend."""
    metric = plan.machine.goal.metric
    # Left alone, the plugins count T gates for a Clifford+T basis.
    options = {} if metric == "two_qubit" else {"metric": metric}
    config = HLSConfig(
        qsera_oracle=[(plan.method, options)],
        qsera_diffuser=[("default", options)],
        qsera_start=[("default", options)],
    )
    if backend is None:
        return PassManager([HighLevelSynthesis(config)])
    level = 1 if plan.machine.simulated or simulation_method(backend) != "automatic" else 2
    return generate_preset_pass_manager(
        level, backend, initial_layout=layout, hls_config=config, seed_transpiler=0
    )


def iteration_circuit(plan: Plan, route: Route) -> QuantumCircuit:
    """The oracle and the diffuser, beside idle ancillas."""
    circuit = QuantumCircuit(plan.space.num_vars + route.ancillas)
    for gate in (QSERAOracleGate.from_spec(route.spec), DiffuserGate.about(plan.space)):
        circuit.append(gate, range(plan.space.num_vars))
    return circuit
