"""Qrisp's Toffoli gates for a test of weighted sums. It runs in an environment of its own.

It reads and prints as ``count_qualtran.py`` does. Each term is one controlled ``gidney_adder``,
whose T gates Qrisp counts. Four T gates are taken as one Toffoli gate.
"""

import json
import sys
from functools import cache

from qrisp import QuantumBool, QuantumFloat, control, count_ops, gidney_adder, measure


@cache
def addition(constant, width):
    @count_ops(meas_behavior="0")
    def program():
        register, term = QuantumFloat(width), QuantumBool()
        with control(term[0]):
            gidney_adder(constant, register)
        return measure(register)

    counts = program()
    return int(counts.get("t", 0) + counts.get("t_dg", 0)) // 4


if __name__ == "__main__":
    sums = json.load(sys.stdin)
    gates = sum(
        degree - 1 + addition(coefficient % (1 << width), width)
        for terms, width in sums
        for coefficient, degree in terms
    )
    scratch = max(width - 2 + degree for terms, width in sums for _, degree in terms)
    ancillas = sum(width for _, width in sums) + scratch
    json.dump([["a controlled adder a term", ancillas, 2 * gates]], sys.stdout)
