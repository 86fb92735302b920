"""Builds the circuits of a solve, and transpiles them for its sampler."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile

from ..circuit.base import DescribedGate
from ..circuit.iterations import IterationsGate
from ..circuit.oracle import QSERAOracleGate
from ..circuit.search import REGISTER, Template
from ..model.oracle import OracleSpec
from ..planning.plan import Plan
from ..primitives.sampler import ExactSampler
from ..search.device import CircuitRequest
from ..synthesis.api import build
from ..synthesis.oracle.costs import least_ancillas
from ..synthesis.program import Goal
from .backend import backend_of
from .sampler_plan import iteration_circuit, pass_manager_of


class Compiler:
    """Turns the requests of a search into circuits that follow its plan.

    An :class:`ExactSampler` gets them as they are. Transpiling would not change their outcome,
    only hide the structure from which it samples.
    """

    def __init__(self, plan: Plan, sampler: Any, pass_manager: Any) -> None:
        self.plan, self._backend, self._users_manager = plan, backend_of(sampler), pass_manager
        self._exact = isinstance(sampler, ExactSampler)
        self.transpiles = plan.machine.synthesises and not self._exact
        self._ancillas: dict[OracleSpec, int] = {}
        self._templates: dict[int, Template] = {}
        """By the number of ancillas."""
        self._pinned_managers: dict[int, Any] = {}
        """By the number of qubits, a pass manager with a fixed initial layout."""
        self._latest: tuple[OracleSpec | None, Any, int] = (None, None, 0)
        """The latest oracle, its gate and its ancillas."""
        self._measured_qubits: set[int] = set()
        self._tested_qubits: set[int] = set()

    @property
    def readout_tested(self) -> bool:
        """Whether the latest test of readout covered the qubits of the latest oracle's searches."""
        return self._measured_qubits <= self._tested_qubits

    def oracle(self, exact: OracleSpec, refinement: int = 0) -> tuple[OracleSpec, float]:
        """The oracle that the plan sends for an exact one, and its rounding error."""
        route = self.plan.oracle(exact, refinement)
        if route.ancillas:
            self._ancillas[route.spec] = route.ancillas
        return route.spec, route.error_bound

    def build(self, spec: OracleSpec | None, request: CircuitRequest) -> QuantumCircuit:
        """The circuit to send, for an oracle that came from :meth:`oracle`."""
        if request.kind in ("zeros", "ones"):
            return self._readout_test(request.kind == "ones")
        if spec is not self._latest[0] or spec is None:
            oracle = None if spec is None else QSERAOracleGate.from_spec(spec)
            self._latest, self._measured_qubits = (spec, oracle, self._ancillas_of(spec)), set()
        _, oracle, ancillas = self._latest
        if ancillas not in self._templates:
            self._templates[ancillas] = Template(self.plan.space, ancillas, folded=self._exact)
        built = self._templates[ancillas].build(oracle, request)
        if self.transpiles:
            built = self._transpiled(built, pin_layout=request.iterations > 0)
        if request.kind == "search":
            final = built.layout.final_index_layout() if built.layout else range(built.num_qubits)
            self._measured_qubits.update(final[: self.plan.space.num_vars])
        return built

    def two_qubit_gates(self, built: QuantumCircuit) -> int | None:
        """Those of a circuit from :meth:`build`, or None if it is not synthesised."""
        if self.transpiles:
            opaque = any(name.startswith("qsera_") for name in built.count_ops())
            return None if opaque else built.num_nonlocal_gates()
        if not self.plan.machine.synthesises:
            return None

        def count(gate: Any) -> int:
            """The gates that ``ExactSampler(synthesised=True)`` stands for."""
            if isinstance(gate, IterationsGate):
                return gate.count * (count(gate.oracle) + count(gate.diffuser))
            if not isinstance(gate, DescribedGate):
                return 0
            method = self.plan.method if isinstance(gate, QSERAOracleGate) else "auto"
            goal = self.plan.machine.goal
            return _two_qubit_gates(gate.description, method, built.num_ancillas, goal)

        return sum(count(step.operation) for step in built.data)

    def routed_iteration(self, exact: OracleSpec) -> QuantumCircuit:
        """One iteration of an oracle, transpiled as the search's circuits are."""
        circuit = iteration_circuit(self.plan, self.plan.oracle(exact))
        return self._transpiled(circuit, pin_layout=False)

    def _ancillas_of(self, spec: OracleSpec | None) -> int:
        if spec is None or not self.plan.machine.synthesises:
            return self.plan.start_ancillas
        ancillas = self._ancillas.get(replace(spec, excluded=()), 0)
        if spec.excluded and (not ancillas or self.plan.method == "paper"):
            return least_ancillas(spec, self.plan.method)  # Excluding a point takes all its bits.
        return ancillas

    @cached_property
    def _manager(self) -> Any:
        if self._users_manager is not None:
            return self._users_manager
        return pass_manager_of(self.plan, self._backend)

    def _transpiled(self, circuit: QuantumCircuit, pin_layout: bool) -> QuantumCircuit:
        """All circuits of one width start from one layout, so that tests run on the same qubits."""
        if (width := circuit.num_qubits) in self._pinned_managers:
            return self._pinned_managers[width].run(circuit)
        done = self._manager.run(circuit)
        if pin_layout and self._users_manager is None and done.layout:
            layout = done.layout.initial_index_layout(filter_ancillas=True)
            self._pinned_managers[width] = pass_manager_of(self.plan, self._backend, layout)
        return done

    def _readout_test(self, ones: bool) -> QuantumCircuit:
        """Built on the device's own qubits, since routing decides which of them are measured."""
        qubits, backend = sorted(self._measured_qubits), self._backend
        bits = ClassicalRegister(len(qubits), REGISTER)
        circuit = QuantumCircuit(QuantumRegister(qubits[-1] + 1, "q"), bits, name="readout")
        if ones:
            circuit.x(qubits)
            self._tested_qubits = set(qubits)
        circuit.measure(qubits, bits)
        if backend is None or "x" in backend.operation_names:
            return circuit
        layout = list(range(circuit.num_qubits))
        return transpile(circuit, backend, initial_layout=layout, optimization_level=0)


@lru_cache(maxsize=8)
def _two_qubit_gates(description: Any, method: str, ancillas: int, goal: Goal) -> int:
    return build(description, method, ancillas, goal).two_qubit_gates()
