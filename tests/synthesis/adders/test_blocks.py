import random

import numpy as np
import pytest

from qiskit_qsera.synthesis.adders.builder import AdderBuilder, Bit
from qiskit_qsera.synthesis.adders.tables import look_up, look_up_in_turn
from qiskit_qsera.synthesis.program import Program
from tests.synthesis.oracle.cases import phases_at


@pytest.mark.parametrize("method", [look_up, look_up_in_turn])
@pytest.mark.parametrize(("entries", "bits"), [(1, 3), (2, 1), (7, 4), (64, 1), (200, 70)])
def test_a_table_gives_each_entry(method, entries, bits):
    rng, width = random.Random(entries), (entries - 1).bit_length()
    values = [rng.getrandbits(bits) for _ in range(entries)]
    builder = AdderBuilder(width, width, 1000, False)
    entry = method(builder, [Bit.of(~k) for k in range(width)], values)
    # Each bit of the entry gets an angle of its own, so that the phase shows them all.
    angles, wires = [rng.uniform(1, 2) for _ in entry], list(map(builder.on_own_wire, entry))
    rotations = [("p", builder.unnegated(bit), a) for bit, a in zip(wires, angles, strict=True)]
    program = builder.around(Program(width, ops=rotations))
    wanted = [sum(a for j, a in enumerate(angles) if value >> j & 1) for value in values]
    found = phases_at(program, [~k % (1 << width) for k in range(entries)])
    assert len(entry) == max(values).bit_length()
    assert found == pytest.approx(np.exp(1j * np.array(wanted)))


def test_a_large_table_takes_far_fewer_ands_than_entries():
    builder, rng = AdderBuilder(10, 10, 1000, False), random.Random(0)
    look_up(builder, [Bit.of(k) for k in range(10)], [rng.getrandbits(8) for _ in range(1024)])
    assert builder.toffoli_gates() < 200
