"""Fitting circuits to a sampler: ancillas, rounding and transpilation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import PassManager, generate_preset_pass_manager
from qiskit.transpiler.exceptions import CircuitTooWideForTarget
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig

from ..circuit.oracle import QSERAOracleGate
from ..circuit.search import Template
from ..model.oracle import OracleSpec
from ..model.space import Space
from ..search.marking import coarse_oracle
from ..synthesis.oracle.choice import MethodError, expansion_cost, paper_ancillas
from ..synthesis.oracle.plan import plan_register

_SIMULATED_QUBITS = 28
_COMFORTABLE_QUBITS = 18
"""On a simulator, rounding is no finer than keeps the circuit this narrow, if it can be."""

_SHARED_ANDS = 4
EXACT_BITS = 40


def default_bits(spec: OracleSpec) -> int:
    """A register width at which the rounding error is near 1/4000 of the range of f, or less."""
    parts = [spec.objective, *(constraint.polynomial for constraint in spec.constraints)]
    return max(len(part.terms) for part in parts).bit_length() + 10


def backend_of(sampler: Any) -> BackendV2 | None:
    """The backend behind a sampler: a property of Qiskit's, a method of Runtime's, Aer's own."""
    for name in ("backend", "_backend"):
        found = getattr(sampler, name, None)
        found = found() if callable(found) else found
        if isinstance(found, BackendV2):
            return found
    return None


class Compiler:
    """Builds the circuits of one solve, as the sampler needs them."""

    def __init__(self, space: Space, sampler: Any, pass_manager: Any, method: str) -> None:
        self._space, self._method = space, method
        self._templates: dict[int, Template] = {}
        self._latest: tuple[OracleSpec | None, Any, int] = (None, None, 0)
        backend = backend_of(sampler)
        self._simulated = backend is None or _is_simulator(backend)
        qubits = backend.num_qubits if backend is not None and backend.num_qubits else math.inf
        qubits = min(qubits, _SIMULATED_QUBITS) if self._simulated else qubits
        self._room = max(qubits - space.num_vars, 0)
        self._theirs = pass_manager is not None
        config = None if method == "auto" else HLSConfig(qsera_oracle=[method])
        if pass_manager is None and backend is not None:
            if space.num_vars > (backend.num_qubits or math.inf):
                raise ValueError(
                    f"The problem needs {space.num_vars} qubits, but {backend.name} has "
                    f"{backend.num_qubits}. Use a larger backend, or fewer variables."
                )
            pass_manager = generate_preset_pass_manager(
                1 if self._simulated else 2, backend, hls_config=config, seed_transpiler=0
            )
        elif pass_manager is None and config is not None:
            pass_manager = PassManager([HighLevelSynthesis(config)])
        self._pass_manager = pass_manager

    def register_bits(self, spec: OracleSpec) -> int | None:
        """The width to which oracles like this one must be rounded, or None to keep them exact."""
        if self._pass_manager is None:
            return None
        bits = self._choose_bits(spec)
        if self._theirs:
            # Only a trial shows which method and which device the user's pass manager has.
            try:
                self.search(coarse_oracle(spec, bits)[0], 1)
            except MethodError as error:
                self._method = error.method
            except CircuitTooWideForTarget:
                self._room = 0
            self._latest = (None, None, 0)
            bits = self._choose_bits(spec)
        return bits

    def search(self, spec: OracleSpec | None, iterations: int) -> QuantumCircuit:
        return self._build(spec, lambda template, oracle: template.search(oracle, iterations))

    def echo(self, spec: OracleSpec, iterations: int, ones: range) -> QuantumCircuit:
        return self._build(spec, lambda template, oracle: template.echo(oracle, iterations, ones))

    def _build(
        self, spec: OracleSpec | None, build: Callable[[Template, Any], QuantumCircuit]
    ) -> QuantumCircuit:
        if spec is not None and spec is not self._latest[0]:
            ancillas = 0 if self._pass_manager is None else self._ancillas(spec)
            self._latest = spec, QSERAOracleGate.from_spec(spec), ancillas
        _, oracle, ancillas = self._latest
        if ancillas not in self._templates:
            self._templates[ancillas] = Template(self._space, ancillas)
        circuit = build(self._templates[ancillas], oracle)
        return circuit if self._pass_manager is None else self._pass_manager.run(circuit)

    def _choose_bits(self, spec: OracleSpec) -> int | None:
        exact = plan_register(spec)
        narrow = self._room
        if self._simulated:
            narrow = min(narrow, _COMFORTABLE_QUBITS - self._space.num_vars)
        if exact is not None and exact.width <= EXACT_BITS and exact.ancillas <= narrow:
            return None
        for room in (narrow, self._room):
            for bits in range(default_bits(spec), 4, -1):
                coarse = coarse_oracle(spec, bits)[0]
                plan = plan_register(coarse)
                if plan is not None and plan.ancillas <= room:
                    return bits if self._register_ancillas(coarse) is not None else None
        return None

    def _register_ancillas(self, spec: OracleSpec) -> int | None:
        """The ancillas of the value register, if that is the circuit to use."""
        plan = plan_register(spec) if self._method in ("auto", "value_register") else None
        if plan is None or plan.ancillas > self._room:
            return None
        # Each further qubit doubles a simulator's work.
        cost = plan.cost * (2**plan.ancillas if self._simulated else 1)
        wanted = self._method == "value_register" or cost < expansion_cost(spec)
        return plan.ancillas if wanted else None

    def _ancillas(self, spec: OracleSpec) -> int:
        if self._method == "paper":
            return paper_ancillas(spec)
        if (ancillas := self._register_ancillas(spec)) is not None:
            return ancillas
        shared = self._method == "shared_and" or not self._simulated
        return int(min(self._room, _SHARED_ANDS)) if shared else 0


def _is_simulator(backend: BackendV2) -> bool:
    homes = [kind.__module__ for kind in type(backend).__mro__]
    return any(mark in home for home in homes for mark in ("aer", "fake_", "basic_provider"))
