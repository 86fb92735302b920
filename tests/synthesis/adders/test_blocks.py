import random

import pytest

from qiskit_qsera.synthesis.adders.builder import AdderBuilder, Bit
from qiskit_qsera.synthesis.adders.tables import look_up, look_up_in_turn
from tests.synthesis.adders.running import numbers_in, wires_after


@pytest.mark.parametrize("method", [look_up, look_up_in_turn])
@pytest.mark.parametrize(("entries", "bits"), [(1, 3), (2, 1), (7, 4), (64, 1), (200, 70)])
def test_a_table_gives_each_entry(method, entries, bits):
    rng, width = random.Random(entries), (entries - 1).bit_length()
    values = [rng.getrandbits(bits) for _ in range(entries)]
    builder = AdderBuilder(width, width, 1000, False)
    entry = method(builder, [Bit.of(~k) for k in range(width)], values)
    wires = wires_after(builder, [~k % (1 << width) for k in range(entries)])
    assert numbers_in(entry, wires, entries) == values


def test_a_large_table_takes_far_fewer_ands_than_entries():
    builder, rng = AdderBuilder(10, 10, 1000, False), random.Random(0)
    look_up(builder, [Bit.of(k) for k in range(10)], [rng.getrandbits(8) for _ in range(1024)])
    assert builder.toffoli_gates() < 200
