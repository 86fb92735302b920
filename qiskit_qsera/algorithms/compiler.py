"""Building the circuits of a solve, and transpiling them for its sampler."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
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
from ..synthesis.oracle.choice import MethodError
from .fitting import Fit

_SIMULATED_QUBITS = 28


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
        self._space = space
        self._templates: dict[int, Template] = {}
        self._latest: tuple[OracleSpec | None, Any, int] = (None, None, 0)
        backend = backend_of(sampler)
        simulated = backend is None or _is_simulator(backend)
        qubits = backend.num_qubits if backend is not None and backend.num_qubits else math.inf
        qubits = min(qubits, _SIMULATED_QUBITS) if simulated else qubits
        self._fit = Fit(space, max(qubits - space.num_vars, 0), simulated, method)
        self._theirs = pass_manager is not None
        config = None if method == "auto" else HLSConfig(qsera_oracle=[method])
        if pass_manager is None and backend is not None:
            if space.num_vars > (backend.num_qubits or math.inf):
                raise ValueError(
                    f"The problem needs {space.num_vars} qubits, but {backend.name} has "
                    f"{backend.num_qubits}. Use a larger backend, or fewer variables."
                )
            pass_manager = generate_preset_pass_manager(
                1 if simulated else 2, backend, hls_config=config, seed_transpiler=0
            )
        elif pass_manager is None and config is not None:
            pass_manager = PassManager([HighLevelSynthesis(config)])
        self._pass_manager = pass_manager

    def register_bits(self, spec: OracleSpec) -> int | None:
        """The width to which oracles like this one must be rounded, or None to keep them exact."""
        if self._pass_manager is None:
            return None
        bits = self._fit.register_bits(spec)
        if self._theirs:
            # Only a trial shows which method and which device the user's pass manager has.
            try:
                self.search(coarse_oracle(spec, bits)[0], 1)
            except MethodError as error:
                self._fit = replace(self._fit, method=error.method)
            except CircuitTooWideForTarget:
                self._fit = replace(self._fit, room=0)
            self._latest = (None, None, 0)
            bits = self._fit.register_bits(spec)
        return bits

    def search(self, spec: OracleSpec | None, iterations: int) -> QuantumCircuit:
        return self._build(spec, lambda template, oracle: template.search(oracle, iterations))

    def echo(self, spec: OracleSpec, iterations: int, ones: range) -> QuantumCircuit:
        return self._build(spec, lambda template, oracle: template.echo(oracle, iterations, ones))

    def _build(
        self, spec: OracleSpec | None, build: Callable[[Template, Any], QuantumCircuit]
    ) -> QuantumCircuit:
        if spec is not None and spec is not self._latest[0]:
            ancillas = 0 if self._pass_manager is None else self._fit.ancillas(spec)
            self._latest = spec, QSERAOracleGate.from_spec(spec), ancillas
        _, oracle, ancillas = self._latest
        if ancillas not in self._templates:
            self._templates[ancillas] = Template(self._space, ancillas)
        circuit = build(self._templates[ancillas], oracle)
        return circuit if self._pass_manager is None else self._pass_manager.run(circuit)


def _is_simulator(backend: BackendV2) -> bool:
    homes = [kind.__module__ for kind in type(backend).__mro__]
    return any(mark in home for home in homes for mark in ("aer", "fake_", "basic_provider"))
