"""Writes what users store, and the public names, with whichever release is installed.

    python tests/released/write.py tests/released/2

Each folder beside this file was written once, by its release, and is never written again.
Each function takes the number of a folder, and gives what that release could make.
"""

import importlib.metadata
import inspect
import itertools
import json
import pickle
import sys
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.quantum_info import Operator
from qiskit.transpiler import PassManager
from qiskit_optimization import QuadraticProgram

import qiskit_qsera as q
from qiskit_qsera import applications as a
from qiskit_qsera.cli import main as command

COMMITS = {1: "0450e65", 2: "7b2f0a1"}
MODULES = ("", ".synthesis", ".transpiler", ".applications", ".visualization")
P = {(): 0.25, (0,): 5, (1,): -6, (2,): 3, (1, 2): -4, (0, 1, 2): 1}
ONES = {(0,): 1, (1,): 1, (2,): 1}
ESTIMATED = (
    "num_qubits", "num_ancillas", "two_qubit_gates", "two_qubit_depth", "toffoli_gates", "t_gates",
    "rotations", "search_space", "oracle_calls", "rounded", "error_bound", "measurements",
)  # fmt: skip


def written():
    """A polynomial with a product, a clause and a parity, which release 2 keeps as written."""
    w, x, y, z = q.Polynomial.variables(4)
    spins = (1 - 2 * w) * (1 - 2 * x) * (1 - 2 * z)
    return (w + 2 * x - 3 * y + z - 1) ** 2 * (w + y + z) + 3 * (1 - w) * (1 - x) * y - spins


def spaces():
    """Problems whose constraints make a decision diagram, a range and a permutation."""
    profits = {(k,): c for k, c in enumerate((5, 3, 4, 7, 2))}
    weights = q.Constraint({(k,): c for k, c in enumerate((4, 3, 3, 5, 2))}, upper=5)
    lines = [range(3 * k, 3 * k + 3) for k in range(3)] + [range(k, 9, 3) for k in range(3)]
    once = [q.Constraint({(k,): 1 for k in line}, 1, 1) for line in lines]
    grids = {"n": range(5), "m": range(3)}
    return {
        "knapsack": q.Problem(profits, sense="max", constraints=[weights]),
        "ranges": q.Problem.from_terms({("n", "m"): 1, ("n",): -1.5, ("m",): -2}, grids),
        "assignment": q.Problem({(k,): (5 * k * k) % 7 for k in range(9)}, constraints=once),
    }


def gates(release):
    rule = q.Constraint(ONES, upper=2)
    graded = q.QSERAOracleGate(P, bounds=(-7, 9), exponent=3, label="Q")
    rounded = q.QSERAOracleGate(
        {(0,): 0.33, (1, 2): -0.71}, bounds=(-1, 1), exponent=2, sense="root", precision=0.1
    )
    threshold = q.QSERAOracleGate(P, bounds=(-5, 9), exponent=np.inf, clip=True, constraints=[rule])
    defined = q.PolynomialPhaseGate(P).power(0.5)
    assert defined.definition
    found = {
        "phase": q.PolynomialPhaseGate(P),
        "defined": defined,
        "graded": graded,
        "rounded": rounded,
        "threshold": threshold,
        "controlled": threshold.control(1, ctrl_state=0).power(0.5),
        "diffuser": q.DiffuserGate(3),
        "grouped": q.DiffuserGate(4, groups={(0, 1, 3): 2}).control().power(0.3),
    }
    if release >= 2:
        found["written"] = q.PolynomialPhaseGate(written()).inverse()
        found["written_oracle"] = q.QSERAOracleGate(
            written(), bounds=(1, 30), exponent=np.inf, clip=True, constraints=[rule]
        )
    return found


def circuits(release):
    oracle = gates(release)["threshold"]
    run = QuantumCircuit(6)
    for target, angle in ((4, 0.3), (5, 0.7), (4, 1.1)):
        run.mcp(angle, [0, 1, 2, 3], target, ctrl_state=0)
    grouped = q.qsera_circuit(oracle, 2, measure=False, groups={(0, 1, 2): 2})
    found = {
        "search": q.qsera_circuit(oracle, 1, measure=False, num_ancillas=1),
        "groups": grouped,
        "undone": grouped.inverse(),
        "collected": PassManager([q.transpiler.CollectPhasePolynomials()]).run(run),
    }
    if release >= 2:
        ladder = QuantumCircuit(4)
        for first, second in itertools.combinations(range(4), 2):
            ladder.cx(first, second)
            ladder.rz(0.2 + first - second / 3, second)
        found["network"] = PassManager([q.transpiler.CollectPhasePolynomials()]).run(ladder)
        for name in ("knapsack", "ranges"):
            estimate = q.estimate_resources(spaces()[name], num_clean_ancillas=0)
            found[name] = estimate.circuit(measure=False)
    return found


def problems(release):
    named = q.Problem.from_terms(
        {("n", "n"): 1, ("n",): -4, ("s", "b"): 2.5, ("g",): 1},
        {"n": range(-2, 4), "s": (1, -1), "b": (0, 1), "g": (0.0, 0.1, 0.7)},
        constraints=[({("n",): 1, ("b",): 1}, -1, 2)],
    )
    root = q.Problem(q.Polynomial({(): -3, (0,): 1, (1,): 2, (2,): 3}), sense="root")
    found = {"named": named, "root": root}
    if release >= 2:
        ones = q.Constraint({(0,): 0.1, (1,): 0.2, (3,): 0.3}, lower=0.3, tolerance=1e-3)
        found |= spaces()
        found["written"] = q.Problem(written(), constraints=[ones])
        found["function"] = q.Problem.from_function(
            lambda x, n: (x - n) ** 2 - n, {"x": (0, 0.5, 2), "n": range(3)}
        )
    return found


def results(release):
    program = QuadraticProgram()
    program.integer_var(0, 2, "i")
    program.binary_var("b")
    program.maximize(linear=[1, -2], quadratic={("i", "b"): 2})
    models = {**problems(release), "program": program}
    found = {name: q.QSERAOptimizer(seed=1).solve(model) for name, model in models.items()}
    if release >= 2:
        found["soft"] = q.QSERAOptimizer(seed=1, penalty=9).solve(models["knapsack"], num_best=2)
        found["portfolio"] = q.QSERAOptimizer(seed=1).solve(portfolios(release)["soft"])
    return found


def portfolios(release):
    prices = 20 + np.cumsum(np.cos(np.outer(np.arange(9), [1, 2, 3, 5])), axis=0)
    assets = a.Assets.from_prices(prices, names=list("ABCD"), periods_per_year=12)
    plain = a.Assets([0.05, 0.01, 0.03], np.diag([0.16, 0.01, 0.04]), benchmark=(0.04, 0.2))
    groups = [a.Group(["A", "B"], at_most=1)]
    moments = a.MeanVariance(return_weight=0.3, kurtosis_weight=2)
    found = {
        "moments": a.Portfolio(assets, objective=moments, count=(1, 3), groups=groups),
        "lots": a.Portfolio(assets, lots=a.Lots(70, at_most=2)),
        "tracking": a.Portfolio(plain, objective=a.Tracking(), count=2, count_penalty=0.001),
        "excluding": a.Portfolio(plain, count=2).excluding([0, 1, 1]),
    }
    if release >= 2:
        soft = [a.Group(["A", "C"], max_weight=0.4, penalty=0.5)]
        found["soft"] = a.Portfolio(assets, count=(1, 2), count_penalty=0.1, groups=soft)
    return found


def estimates(release):
    if release < 2:
        return {}
    real = {(i, j): np.cos(i + 3.0 * j) for i in range(4) for j in range(i, 4)}
    counted = {"metric": "t_count", "uncompute": "measure", "method": "arithmetic"}
    return {
        **{name: q.estimate_resources(problem) for name, problem in spaces().items()},
        "rounded": q.estimate_resources(real, **counted),
        "paper": q.estimate_resources(P, bounds=(-7, 9), exponent=3),
        "portfolio": q.estimate_resources(portfolios(release)["moments"], **counted),
    }


def others(release):
    found = {
        "polynomial": q.Polynomial(P),
        "constraint": q.Constraint(P, -1, 4),
        "rules": (a.Lots(70, at_most=2), a.Group(["A", "B"], at_most=1)),
        "holdings": portfolios(release)["moments"].interpret([1, 0, 1, 0]),
        "estimate": q.estimate_resources(q.Problem(P, constraints=[q.Constraint(ONES, 1, 1)])),
        "optimizer": q.QSERAOptimizer(sampler=q.ExactSampler(seed=2), confidence=0.999, seed=3),
    }
    if release >= 2:
        found["problems"] = {name: p.to_problem() for name, p in portfolios(release).items()}
        found["eigensolver"] = q.QSERAEigensolver()
    return found


def meaning(kind, thing):
    """Plain numbers that say what a stored thing is, by public names alone."""
    if kind in ("gates", "circuits"):
        return Operator(thing).data @ np.exp(1j * np.arange(1 << thing.num_qubits) ** 2)
    if kind == "problems":
        points = [[z >> k & 1 for k in range(thing.num_vars)] for z in range(1 << thing.num_vars)]
        sides = [[c.lower, c.upper, *c.polynomial.values()] for c in thing.constraints]
        return np.hstack([thing.objective.values(), *map(thing.decode, points), *sides])
    if kind == "results":
        samples = [[*s.x, s.fval, s.probability, s.status.value] for s in thing.samples]
        rounds = [[r.index, r.job, r.iterations, r.shots, r.improved] for r in thing.history]
        head = [*thing.x, thing.fval, thing.status.value, thing.oracle_calls]
        return np.hstack([head, *samples, *rounds, *thing.roots])
    if kind == "estimates":
        return np.array([getattr(thing, name) for name in ESTIMATED], dtype=float)
    count = len(thing.assets)
    held = [thing.interpret([z >> k & 1 for k in range(count)]) for z in range(1, 1 << count)]
    return np.hstack([[h.value, h.feasible, h.expected_return, h.volatility] for h in held])


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def surface():
    """Each public name with its parameters, if it is called."""
    found = {}
    for suffix in MODULES:
        module = importlib.import_module("qiskit_qsera" + suffix)
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(thing)
            own = [k for k in getattr(thing, "__mro__", ()) if "qiskit_qsera" in k.__module__]
            for member in sorted({m for k in own for m in vars(k) if not m.startswith("_")}):
                value = getattr(thing, member)
                found[f"{path}.{member}"] = parameters(value) if callable(value) else []
    for name, part in command.commands.items():
        found |= {f"qsera {name} {flag}": [] for p in part.params for flag in p.opts if "-" in flag}
    for entry in importlib.metadata.distribution("qiskit-qsera").entry_points:
        if entry.group != "console_scripts":
            found[f"{entry.group}: {entry.name}"] = []
    return found


def write(folder):
    meanings, release = {}, int(folder.name)
    for make in (gates, circuits, problems, results, portfolios, estimates, others):
        kind, things = make.__name__, make(release)
        (folder / f"{kind}.pickle").write_bytes(pickle.dumps(things, 4))
        for name, thing in things.items() if make is not others else ():
            meanings[f"{kind}.{name}"] = meaning(kind, thing)
    np.savez_compressed(folder / "meanings.npz", **meanings)
    exported = circuits(release)
    for name, gate in gates(release).items():
        exported[name] = QuantumCircuit(gate.num_qubits)
        exported[name].append(gate, range(gate.num_qubits))
    for name, circuit in exported.items():
        circuit.name = name
    with open(folder / "circuits.qpy", "wb") as file:
        qpy.dump(list(exported.values()), file, version=13)
    (folder / "groups.qasm").write_text(qasm3.dumps(exported["groups"]))
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items())
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
