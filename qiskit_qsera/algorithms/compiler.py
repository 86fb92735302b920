"""Building the circuits of a solve, and transpiling them for its sampler."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.providers import BackendV2
from qiskit.transpiler import PassManager, TranspilerError, generate_preset_pass_manager
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit_aer import AerSimulator

from ..circuit.base import DescribedGate
from ..circuit.diffuser import DiffuserGate
from ..circuit.iterations import IterationsGate
from ..circuit.oracle import QSERAOracleGate
from ..circuit.search import REGISTER, Template
from ..memory import free_bytes
from ..model.oracle import OracleSpec
from ..model.problem import Problem
from ..planning.machine import Machine
from ..planning.plan import Plan, plan_search
from ..planning.routes import Route
from ..planning.spaces import mean_oracle
from ..primitives.sampler import ExactSampler
from ..search.device import CircuitRequest
from ..synthesis.api import build
from ..synthesis.oracle.costs import MethodError, least_ancillas
from ..synthesis.program import Goal
from .backend import backend_of, is_simulator, usable_qubits
from .fidelity import circuit_fidelity


class Compiler:
    """Plans one solve, and builds its circuits as the sampler needs them.

    An :class:`ExactSampler` gets them as they are. Transpiling would not change their outcome,
    only hide the structure from which it samples.
    """

    def __init__(
        self, problem: Problem, sampler: Any, pass_manager: Any, method: str, metric: str
    ) -> None:
        self._exact = exact = isinstance(sampler, ExactSampler)
        self._backend = backend = backend_of(sampler)
        self._theirs = None if exact else pass_manager
        plain = (backend, pass_manager, method, metric) == (None, None, "auto", "two_qubit")
        self._transpiles = not (exact or plain)
        if exact:
            machine = Machine(metric=metric, synthesises=getattr(sampler, "synthesised", False))
            method = "arithmetic" if machine.synthesises and method == "auto" else method
        elif plain:
            machine = Machine(0, simulated=True, synthesises=False)
        else:
            if backend is not None and pass_manager is None:
                check_qubits(backend, problem.num_vars)
            simulated = backend is None or is_simulator(backend)
            machine = machine_of(backend, problem.num_vars, metric, simulated)
            if _method_of(backend) == "matrix_product_state" and problem.num_vars > 20:
                # Its work grows with entanglement, not with qubits, and adders entangle least.
                machine = replace(machine, simulated=False)
                method = "arithmetic" if method == "auto" else method
        self.plan = plan_search(problem, machine, method)
        if self._theirs is not None and self.plan.space.size > 1:
            self.plan = _plan_on_trial(problem, self.plan, self._theirs)
        self.space, self.constraints = self.plan.space, self.plan.constraints
        self._ancillas: dict[OracleSpec, int] = {}
        self._templates: dict[int, Template] = {}
        self._free: Any = None
        self._pinned: dict[int, Any] = {}
        self._latest: tuple[OracleSpec | None, Any, int] = (None, None, 0)
        self._measured: set[int] = set()
        self._read: set[int] = set()

    @property
    def readout_tested(self) -> bool:
        """Whether the latest test of readout covered the qubits of the latest oracle's searches."""
        return self._measured <= self._read

    def oracle(self, exact: OracleSpec, refinement: int = 0) -> tuple[OracleSpec, float]:
        """The oracle that the plan sends for an exact one, and its rounding error."""
        route = self.plan.oracle(exact, refinement)
        if route.ancillas:
            self._ancillas[route.spec] = route.ancillas
        return route.spec, route.error_bound

    def build(self, spec: OracleSpec | None, request: CircuitRequest) -> QuantumCircuit:
        """The circuit to send, for an oracle that came from :meth:`oracle`."""
        if request.kind in ("zeros", "ones"):
            return self._readout(request.kind == "ones")
        if spec is not self._latest[0] or spec is None:
            oracle = None if spec is None else QSERAOracleGate.from_spec(spec)
            self._latest, self._measured = (spec, oracle, self._ancillas_of(spec)), set()
        _, oracle, ancillas = self._latest
        if ancillas not in self._templates:
            self._templates[ancillas] = Template(self.space, ancillas, folded=self._exact)
        built = self._templates[ancillas].build(oracle, request)
        if self._transpiles:
            built = self._transpiled(built, pin=request.iterations > 0)
        if request.kind == "search":
            final = built.layout.final_index_layout() if built.layout else range(built.num_qubits)
            self._measured.update(final[: self.space.num_vars])
        return built

    def size(self, built: QuantumCircuit) -> tuple[int, int | None]:
        """The qubits of a circuit that was built, and its two-qubit gates if it is synthesised."""
        if not self.plan.machine.synthesises:
            return built.num_qubits, None
        if not self._exact:
            opaque = any(name.startswith("qsera_") for name in built.count_ops())
            return built.num_qubits, None if opaque else built.num_nonlocal_gates()

        def count(gate: Any) -> int:
            if isinstance(gate, IterationsGate):
                return gate.count * (count(gate.oracle) + count(gate.diffuser))
            if not isinstance(gate, DescribedGate):
                return 0
            method = self.plan.method if isinstance(gate, QSERAOracleGate) else "auto"
            goal = self.plan.machine.goal
            return _two_qubit_gates(gate.description, method, built.num_ancillas, goal)

        return built.num_qubits, sum(count(step.operation) for step in built.data)

    def iteration_fidelity(self, spec: OracleSpec) -> tuple[int, float] | None:
        """The routed two-qubit gates of one iteration and their fidelity, if that is known."""
        if self._backend is None or not self._transpiles:
            return None
        if circuit_fidelity(QuantumCircuit(), self._backend.target) is None:
            return None
        routed = self._transpiled(iteration_circuit(self.plan, self.plan.oracle(spec)), pin=False)
        fidelity = circuit_fidelity(routed, self._backend.target)
        return None if fidelity is None else (routed.num_nonlocal_gates(), fidelity)

    def _ancillas_of(self, spec: OracleSpec | None) -> int:
        if spec is None or not self.plan.machine.synthesises:
            return self.plan.start_ancillas
        ancillas = self._ancillas.get(replace(spec, excluded=()), 0)
        if spec.excluded and (not ancillas or self.plan.method == "paper"):
            return least_ancillas(spec, self.plan.method)  # Excluding a point takes all its bits.
        return ancillas

    def _transpiled(self, circuit: QuantumCircuit, pin: bool) -> QuantumCircuit:
        """All circuits of one width start from one layout, so that a test speaks for the rest."""
        if self._theirs is not None:
            return self._theirs.run(circuit)
        if circuit.num_qubits in self._pinned:
            return self._pinned[circuit.num_qubits].run(circuit)
        self._free = self._free or pass_manager_of(self.plan, self._backend)
        done = self._free.run(circuit)
        if pin and done.layout:
            layout = done.layout.initial_index_layout(filter_ancillas=True)
            self._pinned[circuit.num_qubits] = pass_manager_of(self.plan, self._backend, layout)
        return done

    def _readout(self, ones: bool) -> QuantumCircuit:
        """Built on the device's own qubits, since routing decides which of them are measured."""
        qubits, backend = sorted(self._measured), self._backend
        bits = ClassicalRegister(len(qubits), REGISTER)
        circuit = QuantumCircuit(QuantumRegister(qubits[-1] + 1, "q"), bits, name="readout")
        if ones:
            circuit.x(qubits)
            self._read = set(qubits)
        circuit.measure(qubits, bits)
        if backend is None or "x" in backend.operation_names:
            return circuit
        layout = list(range(circuit.num_qubits))
        return transpile(circuit, backend, initial_layout=layout, optimization_level=0)


def check_qubits(backend: BackendV2, width: int) -> None:
    """Refuse a problem with more variables than the backend has connected qubits."""
    if width > (qubits := usable_qubits(backend)):
        raise ValueError(
            f"The problem needs {width} qubits, but {backend.name} has {qubits} that are "
            "connected. Use a larger backend, or fewer variables."
        )


def machine_of(backend: BackendV2 | None, width: int, metric: str, simulated: bool) -> Machine:
    """The machine that a backend is to a problem of ``width`` variables."""
    # With no backend, a sampler holds a state of 16 bytes an amplitude, and a copy of it.
    qubits = math.log2(max(free_bytes() / 32, 1)) if backend is None else usable_qubits(backend)
    if simulated and backend is not None:
        # A fake device declares the qubits of the real one, but runs on Aer.
        with suppress(Exception):  # Another simulator may mean something else by its method.
            qubits = min(qubits, AerSimulator(method=_method_of(backend)).num_qubits)
    ancillas = None if math.isinf(qubits) else max(int(qubits) - width, 0)
    return Machine(ancillas, metric, simulated=simulated)


def _method_of(backend: BackendV2 | None) -> str:
    return getattr(getattr(backend, "options", None), "method", None) or "automatic"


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
    level = 1 if plan.machine.simulated or _method_of(backend) != "automatic" else 2
    return generate_preset_pass_manager(
        level, backend, initial_layout=layout, hls_config=config, seed_transpiler=0
    )


def iteration_circuit(plan: Plan, route: Route) -> QuantumCircuit:
    """The oracle and the diffuser, beside idle ancillas."""
    circuit = QuantumCircuit(plan.space.num_vars + route.ancillas)
    for gate in (QSERAOracleGate.from_spec(route.spec), DiffuserGate.about(plan.space)):
        circuit.append(gate, range(plan.space.num_vars))
    return circuit


def _plan_on_trial(problem: Problem, plan: Plan, pass_manager: Any) -> Plan:
    """Only a trial shows which method and which device a user's pass manager has."""
    route = plan.oracle(mean_oracle(problem, plan.constraints))
    try:
        pass_manager.run(iteration_circuit(plan, route))
    except MethodError as error:
        return plan_search(problem, plan.machine, error.method)
    except TranspilerError:
        return plan_search(problem, replace(plan.machine, ancillas=0), plan.method)
    return plan


@lru_cache(maxsize=8)
def _two_qubit_gates(description: Any, method: str, ancillas: int, goal: Goal) -> int:
    return build(description, method, ancillas, goal).two_qubit_gates()
