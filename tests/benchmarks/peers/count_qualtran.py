"""Qualtran's Toffoli gates for a test of weighted sums. It runs in an environment of its own.

It reads sums from stdin, as ``arithmetic.py`` writes them, and prints a row for each construction:
its name, ancillas and Toffoli gates. Qualtran counts each bloq, and this adds the counts up. An AND
is undone by measurement. Parities, their wires and the comparison are taken to be free.
"""

import json
import sys
from collections import defaultdict
from functools import cache

from qualtran import QUInt
from qualtran.bloqs.arithmetic import Add, HammingWeightCompute
from qualtran.bloqs.mcmt import And, MultiAnd
from qualtran.resource_counting import QECGatesCost, get_cost_value


@cache
def toffolis(bloq):
    return int(get_cost_value(bloq, QECGatesCost()).total_t_and_ccz_count()["n_ccz"])


def product(degree):
    return 0 if degree == 1 else toffolis(And() if degree == 2 else MultiAnd((1,) * degree))


def columns_of(terms):
    """The degrees of the terms in each column, one for each signed binary digit."""
    columns = defaultdict(list)
    for coefficient, degree in terms:
        digits = (3 * abs(coefficient) ^ abs(coefficient)) >> 1
        if digits.bit_count() == coefficient.bit_count():
            digits = abs(coefficient)
        for j in range(digits.bit_length()):
            columns[j] += [degree] * (digits >> j & 1)
    return columns


def at_once(sums):
    """One Hamming weight for each column, whose higher bits go into the columns above."""
    ancillas = gates = 0
    for terms, width in sums:
        ands = sum(product(degree) for _, degree in terms)
        ancillas, gates = ancillas + ands, gates + ands
        heights = defaultdict(int, {j: len(column) for j, column in columns_of(terms).items()})
        for j in range(width - 1):
            if heights[j] > 1:
                weight = HammingWeightCompute(heights[j])
                ancillas += weight.junk_bitsize + weight.out_bitsize
                gates += toffolis(weight)
                for k in range(1, weight.out_bitsize):
                    heights[j + k] += 1
    return ancillas, gates


def in_batches(sums, size):
    """A register for each sum. The Hamming weight of each batch of a column is added to it."""
    scratch = gates = 0
    for terms, width in sums:
        for j, column in columns_of(terms).items():
            for start in range(0, len(column), size):
                batch = column[start : start + size]
                weight, ands = HammingWeightCompute(len(batch)), sum(map(product, batch))
                adder = Add(QUInt(weight.out_bitsize), QUInt(max(width - j, weight.out_bitsize)))
                gates += ands + toffolis(weight) + toffolis(adder)
                wires = ands + weight.junk_bitsize + weight.out_bitsize + toffolis(adder)
                scratch = max(scratch, wires)
    return sum(width for _, width in sums) + scratch, 2 * gates


if __name__ == "__main__":
    sums = json.load(sys.stdin)
    rows = [[f"batches of {size}", *in_batches(sums, size)] for size in (1, 3, 7, 15, 31, 63)]
    json.dump([*rows, ["all at once", *at_once(sums)]], sys.stdout)
