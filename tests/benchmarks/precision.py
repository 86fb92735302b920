"""Real coefficients: thresholds that are rounded, and finite exponents with a phase error."""

import math
import os
from pathlib import Path

import numpy as np

from qiskit_qsera import QSERAOracleGate, estimate_resources
from qiskit_qsera.model.space import Space
from qiskit_qsera.synthesis.api import build_oracle
from qiskit_qsera.synthesis.oracle.registers import registers_for
from qiskit_qsera.synthesis.program import Goal
from qiskit_qsera.synthesis.verification.running import program_phases
from tests.benchmarks.harness import table, timed
from tests.support import dense
from tests.synthesis.oracle.cases import TRACKING, threshold, tracking

GOAL = Goal("t_count", measured=True, rotation_cost=50)
PHASE_ERROR = 0.01


def built(gate):
    return build_oracle(gate.description, "arithmetic", 10**5, GOAL, None)[1]


def costs(gate):
    """The qubits, the T gates, and their ratio to a threshold on the same f at the window's end."""
    program, line = built(gate), registers_for(gate.description).phase
    t_gates = GOAL.cost(program)[0]
    return [
        program.width,
        t_gates,
        t_gates / GOAL.cost(built(threshold(line.steps, line.last)))[0],
    ]


def qubo_row(sense, exponent):
    f = dense(32, 2, seed=0)
    gate = QSERAOracleGate(
        f, bounds=(-60, 60), exponent=exponent, sense=sense, phase_error=PHASE_ERROR
    )
    row, seconds = timed(costs, gate)
    return [sense, exponent, *row, seconds]


def paper_rows(folder):
    """The paper's circuit on the 20 stocks, run on the phases that the oracle's gates give."""
    f, space = tracking(folder, 20).to_problem().objective, Space.checked(20, {range(20): 5})
    points = space.points(np.arange(space.size)).T
    values = f.at_points(points)
    bounds = values.min(), values.max()
    for exponent in (24, 300, 10**4, 10**6):
        gate = QSERAOracleGate(f, bounds=bounds, exponent=exponent, phase_error=PHASE_ERROR)
        factors = np.exp(1j * program_phases(built(gate), points))
        exact = np.pi * ((bounds[1] - values) / np.ptp(values)) ** exponent
        state = np.full(space.size, space.size**-0.5, dtype=complex)
        for _ in range(round((math.pi * space.size**0.5 - 2) / 4)):
            state *= factors
            state = 2 * state.mean() - state
        miss = np.abs(np.angle(factors * np.exp(-1j * exact))).max()
        yield [exponent, *costs(gate), float(miss), float(abs(state[values.argmin()]) ** 2)]


def tracking_rows(folder):
    for stocks, best, second in TRACKING:
        for to_beat in (None, second):
            found = estimate_resources(
                tracking(folder, stocks), to_beat=to_beat, metric="t_count", uncompute="measure"
            )
            gap, error = second - best, found.error_bound
            yield [stocks, to_beat, found.num_qubits, found.toffoli_gates, error, gap]


def main():
    header = ["Qubits", "T gates", "Ratio to a threshold"]
    table(
        "A dense real QUBO of 32 variables, with a phase error of 0.01",
        ["Sense", "n", *header, "Seconds"],
        (qubo_row(sense, n) for sense in ("min", "max", "root") for n in (24, 300)),
    )
    if folder := os.environ.get("QSERA_DATA"):
        table(
            "The paper's objective and circuit, for 5 of 20 stocks",
            ["n", *header, "Worst phase error", "Probability of the optimum"],
            paper_rows(Path(folder)),
        )
        table(
            "One iteration of a threshold search on the paper's objective, for 5 stocks",
            ["Stocks", "to_beat", "Qubits", "Toffoli gates", "error_bound", "Gap to the runner-up"],
            tracking_rows(Path(folder)),
        )
