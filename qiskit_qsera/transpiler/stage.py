"""The init stage: rewrite the circuit in a few ways, and keep the one that transpiles cheapest."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, TransformationPass, generate_preset_pass_manager

from ..model.limits import TooLargeError
from ..synthesis.oracle.choice import MethodError
from .ancillas import AddAncillas
from .collect import CollectPhasePolynomials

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


def init_stage(config: Any, level: int) -> PassManager:
    settings = {name: getattr(config, name) for name in _SETTINGS}
    if config.target is not None and config.target.num_qubits:
        del settings["basis_gates"]  # A target may have names that the argument refuses.

    def preset() -> Any:
        """What the user would have had without us, Clifford+T or not."""
        return generate_preset_pass_manager(level, **settings)

    chosen_by_user = config.hls_config.methods if config.hls_config else {}
    basis = set(config.basis_gates or (config.target.operation_names if config.target else ()))
    t_count = "t" in basis and basis.isdisjoint(("rz", "rx", "ry", "r", "p", "u", "u1", "u3"))
    rewrite = CheapestRewrite(_device_qubits(config), tuple(chosen_by_user), preset, t_count)
    return PassManager([rewrite]) + (preset().init or PassManager())


def _device_qubits(config: Any) -> int:
    """The width up to which a circuit may take ancillas."""
    if config.initial_layout is not None or not config.qubits_initially_zero:
        return 0
    if config.coupling_map is not None:
        return config.coupling_map.size()
    target = config.target
    # Each ancilla doubles the work of a simulator.
    return 0 if target is None or "save_state" in target else target.num_qubits or 0


class CheapestRewrite(TransformationPass):
    """Transpiles the circuit and its rewrites to the end, and goes on with the cheapest.

    Routing and later optimisation can undo a saving, so nothing short of a trial can promise that
    the result is no dearer than the default stage's.
    """

    def __init__(
        self, num_qubits: int, skip: tuple[str, ...], trial: Callable[[], Any], t_count: bool
    ) -> None:
        super().__init__()
        self._num_qubits, self._skip, self._trial, self._t_count = num_qubits, skip, trial, t_count

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        options = [dag, CollectPhasePolynomials(skip=self._skip).run(dag)]
        if (room := self._num_qubits - dag.num_qubits()) > 0:
            collected = CollectPhasePolynomials(num_clean_ancillas=room, skip=self._skip).run(dag)
            options.append(AddAncillas(self._num_qubits).run(collected))
        options = list({id(option): option for option in options}.values())
        if len(options) == 1:
            return dag
        trial = self._trial()
        best = min(options, key=lambda option: _trial_cost(trial, option, self._t_count))
        if (indices := self.property_set["original_qubit_indices"]) is not None:
            indices.update({qubit: k for k, qubit in enumerate(best.qubits)})
        return best


def _trial_cost(trial: Any, dag: DAGCircuit, t_count: bool) -> tuple[float, float]:
    try:
        circuit = trial.run(dag_to_circuit(dag))
    except (TooLargeError, MethodError):
        return math.inf, math.inf
    counts = circuit.count_ops()
    t_gates = counts.get("t", 0) + counts.get("tdg", 0)
    return t_gates if t_count else 0, _two_qubit_gates(circuit)


def _two_qubit_gates(circuit: QuantumCircuit) -> int:
    count = 0
    for step in circuit.data:
        if step.is_control_flow():
            count += sum(map(_two_qubit_gates, step.operation.blocks))
        elif len(step.qubits) > 1 and not step.is_directive():
            count += 1
    return count
