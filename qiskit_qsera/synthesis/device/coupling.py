"""The couplings of a device, and a quick estimate of what a program costs once routed on them."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache

from qiskit.converters import circuit_to_dag
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import SabreLayout

from ..ops import expanded, plain_mcp
from ..program import Goal, Program

Coupling = tuple[tuple[int, int], ...]
"""The undirected edges of a device."""


def coupling_of(coupling_map: CouplingMap | None) -> Coupling | None:
    """The edges, or None if no circuit needs routing."""
    if coupling_map is None:
        return None
    edges = {(min(edge), max(edge)) for edge in coupling_map.get_edges()}
    size = coupling_map.size()
    return tuple(sorted(edges)) if 0 < len(edges) < size * (size - 1) // 2 else None


@lru_cache(maxsize=4)
def _largest_part(coupling: Coupling) -> CouplingMap:
    whole = CouplingMap([*coupling, *((b, a) for a, b in coupling)])
    return max(whole.connected_components(), key=CouplingMap.size)


def fits(program: Program, coupling: Coupling) -> bool:
    return program.width <= _largest_part(coupling).size()


def routed_cost(program: Program, coupling: Coupling, goal: Goal) -> int:
    """The two-qubit gates, or their depth, where a swap merges with its neighbours on a pair."""
    bare = Program(program.width)
    for op in expanded(program.ops):
        if op[0] == "cx" or op[0] == "cz":
            bare.ops.append(op)
        elif op[0] == "mcp":
            bare.ops += [("cx", op[1][a], op[1][b]) for a, b in _mcp_pairs(len(op[1]))]
    trials = min(max(8000 // (len(bare.ops) + 1), 2), 12)
    router = SabreLayout(_largest_part(coupling), seed=0, swap_trials=2, layout_trials=trials)
    routed = router.run(circuit_to_dag(bare.to_circuit()))
    latest: dict[object, list[int]] = {}  # The gates and the swaps of each qubit's last block.
    levels: dict[object, int] = defaultdict(int)
    total = 0
    for node in routed.op_nodes():
        a, b = node.qargs
        if (block := latest.get(a)) is None or block is not latest.get(b):
            block = latest[a] = latest[b] = [0, 0]
        before = _block_cost(*block)
        block[node.name == "swap"] += 1
        total += (added := _block_cost(*block) - before)
        levels[a] = levels[b] = max(levels[a], levels[b]) + added
    return max(levels.values(), default=0) if goal.metric == "depth" else total


def _block_cost(gates: int, swaps: int) -> int:
    """The CX gates of a block on one pair of qubits, once Qiskit has resynthesised it."""
    return (2 if gates == 1 else 3) if swaps % 2 else min(gates, 3)


@lru_cache(maxsize=64)
def _mcp_pairs(width: int) -> list[tuple[int, int]]:
    plain = plain_mcp(width)
    wires = ([plain.find_bit(qubit).index for qubit in step.qubits] for step in plain.data)
    return [(pair[0], pair[1]) for pair in wires if len(pair) == 2]
