"""The init stage: rewrite the circuit, and keep what transpiles cheapest."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, TransformationPass, generate_preset_pass_manager
from qiskit.transpiler.passes import ElidePermutations

from ..synthesis.device.coupling import coupling_of
from ..synthesis.program import check_metric
from .ancillas import ancillas_wanted, record_ancillas, with_ancillas
from .rewrite.pipeline import Rewriter, Settings
from .rewrite.screening import worth_reading

_MOST_DEPTH = 2
"""How many times as deep as the default stage's a circuit with fewer gates may be."""

_DEPTH_WEIGHT = 1 / 8
"""The exponent of the depth when rewrites are compared: half the depth is worth 9% more gates."""

_PRESET_OPTIONS = (
    "target",
    "basis_gates",
    "coupling_map",
    "initial_layout",
    "layout_method",
    "routing_method",
    "translation_method",
    "optimization_method",
    "approximation_degree",
    "seed_transpiler",
    "unitary_synthesis_method",
    "unitary_synthesis_plugin_config",
    "hls_config",
    "qubits_initially_zero",
)
_OUR_GATES = ("polynomial_phase", "qsera_oracle", "qsera_diffuser", "qsera_start")
_ROTATIONS = ("rz", "rx", "ry", "r", "p", "u", "u1", "u3")


def init_stage(config: Any, level: int) -> PassManager:
    """The choice among rewrites, and then Qiskit's default init stage."""
    options = {name: getattr(config, name) for name in _PRESET_OPTIONS}
    if config.target is not None and config.target.operation_names:
        del options["basis_gates"]  # A target may have names that the argument refuses.
    # What the user would have had without us, Clifford+T or not.
    default = generate_preset_pass_manager(level, **options)
    methods = config.hls_config.methods if config.hls_config else {}
    basis = set(config.basis_gates or (config.target.operation_names if config.target else ()))
    native = basis - get_standard_gate_name_mapping().keys()
    settings = Settings(
        _metric(methods, basis),
        skip=frozenset(native | methods.keys()),
        idle_are_clean=config.qubits_initially_zero,
        coupling=coupling_of(config.coupling_map),
        drops_small_angles=level >= 2,
    )
    may_permute = settings.coupling is not None and config.routing_method != "none"
    rewrite = CheapestRewrite(settings, _device_qubits(config), may_permute, default)
    return PassManager([rewrite]) + (default.init or PassManager())


def _metric(methods: dict[str, list[Any]], basis: set[str]) -> str:
    """The metric that the user gave to one of our plugins, or else the one for the basis."""
    for name in _OUR_GATES:
        for method in methods.get(name, ()):
            if isinstance(method, tuple) and "metric" in method[1]:
                return check_metric(method[1]["metric"])
    return "t_count" if "t" in basis and basis.isdisjoint(_ROTATIONS) else "two_qubit"


def _device_qubits(config: Any) -> int:
    """The width up to which a circuit may take ancillas."""
    if config.initial_layout is not None or not config.qubits_initially_zero:
        return 0
    if config.coupling_map is not None:
        return max((part.size() for part in config.coupling_map.connected_components()), default=0)
    target = config.target
    # Each ancilla doubles the work of a simulator.
    return 0 if target is None or "save_state" in target else target.num_qubits or 0


class _Trial(NamedTuple):
    """A candidate, and what it costs once it is transpiled to the end."""

    dag: DAGCircuit
    permuted: bool
    """Whether it ends in swaps that are to become a part of the layout."""
    gates: float = math.inf
    depth: float = math.inf
    t_gates: float = math.inf


class CheapestRewrite(TransformationPass):
    """Transpiles the circuit and its rewrites to the end, and goes on with the cheapest.

    Routing and later optimisation can undo a saving, so nothing short of a trial can promise that
    the result is no dearer than the default stage's.
    """

    def __init__(
        self, settings: Settings, num_qubits: int, may_permute: bool, default: PassManager
    ) -> None:
        super().__init__()
        self._settings, self._num_qubits = settings, num_qubits
        self._may_permute, self._default = may_permute, default

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        circuit = dag_to_circuit(dag, copy_operations=False)
        trials = list(self._rewrites(dag, circuit)) if worth_reading(circuit) else []
        if not trials:
            return dag
        best = self._best(self._trial(dag), trials)
        if best.dag.num_qubits() > dag.num_qubits():
            record_ancillas(best.dag, self.property_set)
        if not best.permuted:
            return best.dag
        elide = ElidePermutations()
        elide.property_set = self.property_set
        return elide.run(best.dag)

    def _best(self, default: _Trial, rewrites: list[_Trial]) -> _Trial:
        trials = [default, *rewrites]
        if self._settings.metric == "depth":
            return min(trials, key=lambda trial: (trial.depth, trial.gates))
        if self._settings.metric != "two_qubit":
            return min(trials, key=lambda trial: (trial.t_gates, trial.gates))
        most_depth = _MOST_DEPTH * default.depth
        allowed = (t for t in trials if t.gates <= default.gates and t.depth <= most_depth)
        return min(allowed, key=lambda trial: trial.gates * trial.depth**_DEPTH_WEIGHT)

    def _rewrites(self, dag: DAGCircuit, circuit: QuantumCircuit) -> Iterator[_Trial]:
        """At most four: two on the circuit's own qubits, and two with ancillas of the device."""
        rewriter, metric = Rewriter(circuit, self._settings), self._settings.metric
        rewritten = dag
        if (narrow := rewriter.rewritten()) is not None:
            yield self._trial(rewritten := circuit_to_dag(narrow))
        if self._may_permute and (line := rewriter.on_a_line()) is not None:
            yield self._trial(circuit_to_dag(line), permuted=True)
        if (room := self._num_qubits - dag.num_qubits()) <= 0:
            return
        # Qiskit's circuits for one ancilla often route better than those for many.
        if rewriter.widest_gate and (wider := with_ancillas(dag, 1, room)) is not dag:
            yield self._trial(wider)
        ancillas_help = rewriter.degree >= (3 if metric == "two_qubit" else 2)
        if ancillas_help and (wide := rewriter.rewritten(room)) is not None:
            rewritten = circuit_to_dag(wide)
        # A ladder of ANDs on d qubits takes d - 2 ancillas.
        widest = max(rewriter.widest_gate, rewriter.degree if self._settings.coupling else 0)
        count = max(ancillas_wanted(rewritten, room, metric), widest - 2 if widest > 3 else 0)
        if (wider := with_ancillas(rewritten, count, room)) is not rewritten:
            yield self._trial(wider)

    def _trial(self, dag: DAGCircuit, permuted: bool = False) -> _Trial:
        try:
            circuit = self._default.run(
                dag_to_circuit(ElidePermutations().run(dag) if permuted else dag)
            )
        except Exception:  # It is passed over. If all fail, the default stage will say why.
            return _Trial(dag, permuted)
        gates, t_gates = _counts(circuit)
        return _Trial(dag, permuted, gates, circuit.depth(_is_wide), t_gates)


def _is_wide(step: Any) -> bool:
    return len(step.qubits) > 1 and not step.is_directive()


def _counts(circuit: QuantumCircuit) -> tuple[int, int]:
    """The gates on several qubits, and the T gates, with those of all bodies of control flow."""
    names = circuit.count_ops()
    gates, t_gates = circuit.num_nonlocal_gates(), names.get("t", 0) + names.get("tdg", 0)
    for step in circuit.data if circuit.has_control_flow_op() else ():
        if step.is_control_flow():
            gates -= len(step.qubits) > 1
            for inner, inner_t in map(_counts, step.operation.blocks):
                gates, t_gates = gates + inner, t_gates + inner_t
    return gates, t_gates
