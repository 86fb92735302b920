"""Every way in keeps the last digit of a large integer."""

import pytest

from qiskit_qsera import Model, QSERAOptimizer, to_problem
from qiskit_qsera.translators.readers import dimacs, lp, mps, opb

W = 2**200 + 1
"""Each model has x1 + x2 = 1 in effect, with the costs W and W - 1."""


def as_model():
    model = Model()
    x = model.binary("x", 2)
    model.add(W * x[0] + (W + 1) * x[1] >= W)
    model.minimize(W * x[0] + (W - 1) * x[1])
    return model


MODELS = {
    "model": as_model,
    "dict": lambda: ({(0,): -W + 1, (1,): -W, (0, 1): 3 * W}, 2 * W - 1),
    "names": lambda: {"a": -W + 1, "b": -W, ("a", "b"): 3 * W, (): 2 * W - 1},
    "matrix": lambda: ([[-W + 1, 3 * W], [0, -W]], 2 * W - 1),
    "wcnf": lambda: dimacs.read_wcnf(f"h 1 2 0\n{W} -1 0\n{W - 1} -2 0\n"),
    "opb": lambda: opb.read_opb(f"min: {W} x1 +{W - 1} x2;\n{W} x1 +{W + 1} x2 = {W + 1};\n"),
    "lp": lambda: lp.read_lp(
        f"min\n {W} a + {W - 1} b\nst\n {W} a + {W + 1} b = {W + 1}\nbin\n a b\nend"
    ),
    "mps": lambda: mps.read_mps(
        f"ROWS\n N z\n E r\nCOLUMNS\n a z {W} r {W}\n b z {W - 1} r {W + 1}\nRHS\n R r {W + 1}\n"
        "BOUNDS\n BV B a\n BV B b\nENDATA"
    ),
}


@pytest.mark.parametrize("kind", MODELS)
def test_the_last_digit_decides(kind):
    objective = to_problem(MODELS[kind]()).objective
    assert [objective.evaluate(bits) for bits in ([1, 0], [0, 1])] == [W, W - 1]
    result = QSERAOptimizer(seed=1, confidence=0.99999).solve(MODELS[kind]())
    assert (list(result.x), result.fval, result.status.name) == ([0, 1], W - 1, "SUCCESS")
