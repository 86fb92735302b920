"""Choosing among circuits by their cost on a device with limited couplings."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from typing import Any

from qiskit.transpiler import CouplingMap, generate_preset_pass_manager

from ..phase import auto
from ..phase.borrowed import one_gate_a_term
from ..phase.network import peel_cheap
from ..phase.parities import parity_bound, to_parities
from ..phase.terms import Terms, variables_in
from ..program import Goal, Program
from . import tree_network

Coupling = tuple[tuple[int, int], ...]
"""The undirected edges of a device."""

_MAX_ROUTED = 30_000
"""The most two-qubit gates that are routed on trial, over all drafts of one polynomial."""


def coupling_of(coupling_map: CouplingMap | None) -> Coupling | None:
    """The edges, or None if no circuit needs routing."""
    if coupling_map is None:
        return None
    edges = {(min(edge), max(edge)) for edge in coupling_map.get_edges()}
    size = coupling_map.size()
    return tuple(sorted(edges)) if 0 < len(edges) < size * (size - 1) // 2 else None


def routed_program(
    terms: Terms, num_vars: int, ancillas: int, goal: Goal, coupling: Coupling
) -> Program:
    """Of the usual drafts, and networks made for the device, the cheapest after routing."""
    programs = auto.drafts(terms, num_vars, ancillas, goal)
    if not ancillas and max(map(len, terms), default=0) > 6:
        programs.append(one_gate_a_term(terms, num_vars))
    programs.sort(key=goal.cost)
    best, drafts, work = programs[0], list[Program](), 0
    for program in programs:
        count = program.two_qubit_gates()
        new = all(program.ops != draft.ops for draft in drafts)
        if new and count <= 2 * best.two_qubit_gates() and work + count <= _MAX_ROUTED:
            drafts.append(program)
            work += count
    trees = _trees(coupling, len(variables_in(terms)))
    if parity_bound(terms) > min(tree_network.MAX_PARITIES, 4 * best.two_qubit_gates()):
        trees = []
    if len(drafts) + len(trees) < 2 or best.width > _size(coupling) or not drafts:
        return best
    costs = [_routed_cost(draft, coupling) for draft in drafts]
    least = min(costs)
    best = drafts[costs.index(least)]
    # A trial routing can be lucky, so a network that needs none wins even if slightly dearer.
    least += least // 16 + 1
    for parents in trees:
        program = Program(best.num_vars)
        parities = peel_cheap(program, to_parities(terms), Goal())
        if program.two_qubit_gates() or len(set().union(*parities)) != len(parents):
            break
        network = tree_network.local_network(parities, parents, least)
        if network is not None and (cost := sum(op[0] == "cx" for op in network)) < least:
            program.ops += network
            best, least = program, cost
    return best


def _size(coupling: Coupling) -> int:
    return max(b for _, b in coupling) + 1


@lru_cache(maxsize=4)
def _router(coupling: Coupling) -> Any:
    both_ways = CouplingMap([*coupling, *((b, a) for a, b in coupling)])
    return generate_preset_pass_manager(
        2, coupling_map=both_ways, basis_gates=["cx", "u"], seed_transpiler=0
    )


def _routed_cost(program: Program, coupling: Coupling) -> int:
    return _router(coupling).run(program.to_circuit()).count_ops().get("cx", 0)


def _trees(coupling: Coupling, size: int) -> list[list[int]]:
    """A bushy and a thin tree of the device, as the parent of each wire, where they exist."""
    if not 3 <= size <= tree_network.MAX_WIRES:
        return []
    neighbours = defaultdict(list)
    for a, b in coupling:
        neighbours[a].append(b)
        neighbours[b].append(a)
    hub = max(neighbours, key=lambda qubit: len(neighbours[qubit]))
    trees = []
    for breadth_first in (True, False):
        qubits, parents = [hub], [-1]
        while len(qubits) < size:
            ends = range(len(qubits)) if breadth_first else reversed(range(len(qubits)))
            fresh = ((k, q) for k in ends for q in neighbours[qubits[k]] if q not in qubits)
            if (found := next(fresh, None)) is None:
                return []
            parents.append(found[0])
            qubits.append(found[1])
        if parents not in trees:
            trees.append(parents)
    return trees
