"""Circuits whose every CX joins two neighbours on a line of qubits, so that none is routed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...model.polynomial.parts import variable_of
from ..ops import Op, inverted, relative_toffoli, xor_onto
from ..phase.auto import auto_program
from ..phase.terms import Parities, Phase, Term
from ..program import Goal, Program

_ZERO = -1
"""An item of a swap network that stands for the constant 0."""


def swap_network(parities: Parities, order: Sequence[int]) -> tuple[Program, list[int]]:
    """Phases on pairs of variables in at most about n^2 CX and 3n layers, and the new order.

    Wire k holds the variable ``order[k]`` at the start, and that of the new order at the end.
    In between, the variables and the constant 0 stand in a row, and each wire holds the XOR of two
    neighbours in it. A phase on those two then takes no CX, and swapping them takes two, where
    Qiskit's swap strategy takes three for both. An odd-even sort makes every pair meet.
    """
    width, middle = len(order), len(order) // 2
    ops: list[Op] = [("p", k, parities[v,]) for k, v in enumerate(order) if (v,) in parities]
    ops += _to_differences(width, middle)
    row = [*order[:middle], _ZERO, *order[middle:]]
    angles = {key: angle for key, angle in parities.items() if len(key) == 2}
    for swaps in [[], *_needed_swaps(row, set(angles))]:
        ops += [("cx", k, k + d) for d in (-1, 1) for k in swaps if 0 <= k + d < width]
        _swap(row, swaps)
        ops += [("p", k, angles.pop(pair)) for k, pair in _pairs(row) if pair in angles]
    ops += inverted(_to_differences(width, row.index(_ZERO)))
    return Program(width, ops=ops, phase=parities.get((), 0.0)), [v for v in row if v != _ZERO]


def _to_differences(width: int, zero: int) -> list[Op]:
    """Each wire takes the XOR with its neighbour on the side of the 0, if it is not next to it."""
    left: list[Op] = [("cx", k + 1, k) for k in range(zero - 1)]
    return left + [("cx", k - 1, k) for k in range(width - 1, zero, -1)]


def _pairs(row: list[int]) -> Iterator[tuple[int, tuple[int, ...]]]:
    return ((k, tuple(sorted(row[k : k + 2]))) for k in range(len(row) - 1))


def _swap(row: list[int], places: Sequence[int]) -> None:
    for k in places:
        row[k], row[k + 1] = row[k + 1], row[k]


def _needed_swaps(row: list[int], wanted: set[tuple[int, ...]]) -> list[list[int]]:
    """The rounds of an odd-even sort, without the swaps that lead to no wanted pair."""
    row, wanted = row.copy(), wanted - {pair for _, pair in _pairs(row)}
    rounds: list[tuple[range, set[int]]] = []
    while wanted:
        _swap(row, swaps := range(len(rounds) % 2, len(row) - 1, 2))
        met = {k: pair for k, pair in _pairs(row) if pair in wanted}
        wanted.difference_update(met.values())
        rounds.append((swaps, {k + d for k in met for d in (0, 1)}))
    needed, kept = set[int](), []
    for swaps, places in reversed(rounds):
        needed |= places
        kept.append([k for k in swaps if k in needed or k + 1 in needed])
        needed.update(k + d for k in kept[-1] for d in (0, 1))
    return kept[::-1]


def and_ladder(phase: Phase, ancillas: int, goal: Goal) -> Program | None:
    """One product of d literals in 8 (d - 2) CX and a controlled phase, on d - 2 ancillas.

    Two ladders of ANDs meet in the middle. None if the phase has other terms on several variables,
    or the ancillas are too few.
    """
    wide = [key for key in phase.terms if len(key) > 1]
    if len(wide) != 1 or phase.parities or phase.changed or not 4 <= len(wide[0]) <= ancillas + 2:
        return None
    (key,), rest = wide, dict(phase.terms)
    width, half = phase.num_vars + len(key) - 2, len(key) // 2
    free = iter(range(phase.num_vars, width))
    ops: list[Op] = [("x", ~literal, None) for literal in key if literal < 0]
    ops += _ladder(key[:half], free) + _ladder(key[half:][::-1], free)
    ends = {tuple(map(variable_of, key[half - 1 : half + 1])): rest.pop(key)}
    ladders = Program(phase.num_vars, width, ops, toffolis=len(key) - 2)
    program = auto_program(rest, phase.num_vars, 0, goal)
    program.extend(ladders.around(auto_program(ends, phase.num_vars, 0, goal)))
    return program


def _ladder(literals: Term, free: Iterator[int]) -> list[Op]:
    """Put the AND of some wires on the last. An ancilla lies between each two of them."""
    ops: list[Op] = []
    last, *wires = map(variable_of, literals)
    for wire, ancilla in zip(wires, free, strict=False):
        outer = xor_onto([wire], ancilla)
        *start, cx, _, _ = relative_toffoli(outer, xor_onto([last], ancilla), ancilla)
        # The AND is swapped onto the wire. With the gate's last CX, that swap is two CX.
        ops += [*start, ("cx", ancilla, wire), cx, ("tdg", wire, None), ("h", wire, None)]
        last = wire
    return ops
