"""The gates of a program, in all and for each of its named parts."""

from __future__ import annotations

from ..synthesis.program import Program

_T_GATES = {"t": 1, "tdg": 1, "ccx": 4}


def gate_counts(program: Program) -> dict[str, int]:
    """The counts that add up over parts, under the names of an estimate's fields."""
    t_gates, rotations = program.non_clifford()
    return {
        "two_qubit_gates": program.two_qubit_gates(),
        "toffoli_gates": program.toffoli_gates(),
        "t_gates": t_gates,
        "rotations": rotations,
        "measurements": program.measurements(),
    }


def counts_by_part(program: Program, unnamed: str) -> dict[str, dict[str, int]]:
    """:func:`gate_counts` for the gates of each label. They add up to the program's."""
    parts: dict[str, Program] = {}
    for name, run in program.runs():
        parts.setdefault(name or unnamed, Program(program.num_vars)).ops += program.ops[run]
    # Toffoli gates that are already decomposed are counted only for the whole program. So the
    # parts share them in proportion to their T gates.
    t_gates = [sum(_T_GATES.get(op[0], 0) for op in part.ops) for part in parts.values()]
    left = program.toffolis
    for index, part in enumerate(parts.values()):
        rest = sum(t_gates[index:])
        part.toffolis = left * t_gates[index] // rest if rest else left
        left -= part.toffolis
    return {name: gate_counts(part) for name, part in parts.items()}
