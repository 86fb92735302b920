"""The init stage: rewrite the circuit, and keep what transpiles cheapest."""

from __future__ import annotations

import math
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import (
    PassManager,
    TransformationPass,
    TranspilerError,
    generate_preset_pass_manager,
)

from ..model.limits import TooLargeError
from ..synthesis.device.routing import coupling_of
from ..synthesis.oracle.choice import MethodError
from ..synthesis.program import check_metric
from .ancillas import record_ancillas, widened
from .rewrite.pipeline import Rewriter, Settings

_SETTINGS = (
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
    options = {name: getattr(config, name) for name in _SETTINGS}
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
        all_start_at_zero=config.qubits_initially_zero,
        coupling=coupling_of(config.coupling_map),
    )
    rewrite = CheapestRewrite(settings, _device_qubits(config), default)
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


class CheapestRewrite(TransformationPass):
    """Transpiles the circuit and its rewrites to the end, and goes on with the cheapest.

    Routing and later optimisation can undo a saving, so nothing short of a trial can promise that
    the result is no dearer than the default stage's.
    """

    def __init__(self, settings: Settings, num_qubits: int, trial: Any) -> None:
        super().__init__()
        self._settings, self._num_qubits, self._trial = settings, num_qubits, trial

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        if not (rewrites := self._rewrites(dag)):
            return dag
        best = min([dag, *rewrites], key=self._trial_cost)
        if best.num_qubits() > dag.num_qubits():
            record_ancillas(best, self.property_set)
        return best

    def _rewrites(self, dag: DAGCircuit) -> list[DAGCircuit]:
        """At most two: one on the circuit's own qubits, and one with ancillas of the device."""
        rewriter = Rewriter(dag_to_circuit(dag), self._settings)
        narrow = wide = rewriter.rewritten()
        rewrites = [] if narrow is None else [circuit_to_dag(narrow.circuit)]
        if (room := self._num_qubits - dag.num_qubits()) <= 0:
            return rewrites
        start = rewrites[0] if rewrites else dag
        if rewriter.can_use_ancillas and (wide := rewriter.rewritten(room)) is not None:
            start = circuit_to_dag(wide.circuit)
        if (wider := widened(start, self._num_qubits, self._settings.metric)) is start:
            return rewrites
        outclassed = narrow and wide and narrow.cost[0] > 2 * wide.cost[0]
        return [wider] if outclassed else [*rewrites, wider]

    def _trial_cost(self, dag: DAGCircuit) -> tuple[float, float]:
        try:
            circuit = self._trial.run(dag_to_circuit(dag))
        except (TooLargeError, MethodError, TranspilerError):
            return math.inf, math.inf  # If all fail, the default stage will say why.
        gates, t_gates = _counts(circuit)
        if self._settings.metric == "depth":
            return circuit.depth(_is_wide), gates
        return t_gates if self._settings.metric == "t_count" else gates, gates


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
