"""Building the circuits of a solve, and transpiling them for its sampler."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.transpiler import PassManager, TranspilerError, generate_preset_pass_manager
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig

from ..circuit.oracle import QSERAOracleGate
from ..circuit.search import REGISTER, Template
from ..model.oracle import OracleSpec
from ..model.problem import Problem
from ..primitives.sampler import ExactSampler
from ..search.device import Circuit
from ..search.marking import coarse_oracle
from ..synthesis.oracle.choice import MethodError
from ..synthesis.start.reflection import space_ancillas
from .backend import backend_of, is_simulator, usable_qubits
from .fitting import Fit
from .spaces import choose_space

_SIMULATED_QUBITS = 28
_SIMULATED_SPACE_ANCILLAS = 3
"""Each doubles a simulator's work, so a start state is given few."""


class Compiler:
    """Chooses the space of one solve, and builds its circuits as the sampler needs them.

    An :class:`ExactSampler` gets them as they are. Transpiling would not change their outcome,
    only hide the structure from which it samples.
    """

    def __init__(
        self, problem: Problem, sampler: Any, pass_manager: Any, method: str, metric: str
    ) -> None:
        exact, width = isinstance(sampler, ExactSampler), problem.num_vars
        self._backend = backend = backend_of(sampler)
        self._theirs = None if exact else pass_manager
        plain = (backend, pass_manager, method, metric) == (None, None, "auto", "two_qubit")
        self._transpiles = not (exact or plain)
        simulated = backend is None or is_simulator(backend)
        qubits = math.inf if backend is None else usable_qubits(backend)
        if backend is not None and pass_manager is None and width > qubits:
            raise ValueError(
                f"The problem needs {width} qubits, but {backend.name} has {qubits} that are "
                "connected. Use a larger backend, or fewer variables."
            )
        room = max((min(qubits, _SIMULATED_QUBITS) if simulated else qubits) - width, 0)
        spare = room
        if simulated:
            ours = self._transpiles and pass_manager is None
            spare = min(room, _SIMULATED_SPACE_ANCILLAS) if ours else 0
        most = None if exact or math.isinf(spare) else width + int(spare)
        self.space, self.constraints = choose_space(
            problem, metric=metric, method=method, max_qubits=most
        )
        self._fit, self._spare = Fit(self.space, room, simulated, method, metric), spare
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

    def register_bits(self, spec: OracleSpec) -> int | None:
        """The width to which oracles like this one must be rounded, or None to keep them exact."""
        if not self._transpiles:
            return None
        bits = self._fit.register_bits(spec)
        if self._theirs is not None:
            # Only a trial shows which method and which device the user's pass manager has.
            try:
                self.build(coarse_oracle(spec, bits)[0], Circuit(1))
            except MethodError as error:
                self._fit = replace(self._fit, method=error.method)
            except TranspilerError:
                self._fit = replace(self._fit, room=0)
            self._latest = (None, None, 0)
            bits = self._fit.register_bits(spec)
        return bits

    def build(self, spec: OracleSpec | None, circuit: Circuit) -> QuantumCircuit:
        if circuit.kind in ("zeros", "ones"):
            return self._readout(circuit.kind == "ones")
        if spec is not self._latest[0] or spec is None:
            oracle = None if spec is None else QSERAOracleGate.from_spec(spec)
            self._latest, self._measured = (spec, oracle, self._ancillas(spec)), set()
        _, oracle, ancillas = self._latest
        if ancillas not in self._templates:
            self._templates[ancillas] = Template(self.space, ancillas)
        if circuit.kind == "echo":
            built = self._templates[ancillas].echo(oracle, circuit.iterations // 2)
        else:
            built = self._templates[ancillas].search(oracle, circuit.iterations)
        if self._transpiles:
            built = self._transpiled(built, pin=circuit.iterations > 0)
        if circuit.kind == "search":
            final = built.layout.final_index_layout() if built.layout else range(built.num_qubits)
            self._measured.update(final[: self.space.num_vars])
        return built

    def _ancillas(self, spec: OracleSpec | None) -> int:
        if not self._transpiles:
            return 0
        for_space = space_ancillas(self.space, self._fit.metric, self._spare)
        return for_space if spec is None else max(for_space, self._fit.ancillas(spec))

    def _transpiled(self, circuit: QuantumCircuit, pin: bool) -> QuantumCircuit:
        """All circuits of one width start from one layout, so that a test speaks for the rest."""
        if self._theirs is not None:
            return self._theirs.run(circuit)
        if circuit.num_qubits in self._pinned:
            return self._pinned[circuit.num_qubits].run(circuit)
        self._free = self._free or self._manager(None)
        done = self._free.run(circuit)
        if pin and done.layout:
            layout = done.layout.initial_index_layout(filter_ancillas=True)
            self._pinned[circuit.num_qubits] = self._manager(layout)
        return done

    def _manager(self, layout: list[int] | None) -> Any:
        fit = self._fit
        # Left alone, the plugins count T gates for a Clifford+T basis.
        options = {} if fit.metric == "two_qubit" else {"metric": fit.metric}
        config = HLSConfig(
            qsera_oracle=[(fit.method, options)],
            qsera_diffuser=[("default", options)],
            qsera_start=[("default", options)],
        )
        if self._backend is None:
            return PassManager([HighLevelSynthesis(config)])
        return generate_preset_pass_manager(
            1 if fit.simulated else 2,
            self._backend,
            initial_layout=layout,
            hls_config=config,
            seed_transpiler=0,
        )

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
