"""Writes what users store, and the public names, with whichever release is installed.

    python tests/released/write.py tests/released/1

Each folder beside this file was written once, by its release, and is never written again.
Folder 1 is from commit 0450e65.
"""

import importlib.metadata
import inspect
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

MODULES = ("", ".synthesis", ".transpiler", ".applications", ".visualization")
P = {(): 0.25, (0,): 5, (1,): -6, (2,): 3, (1, 2): -4, (0, 1, 2): 1}
ONES = {(0,): 1, (1,): 1, (2,): 1}


def gates():
    rule = q.Constraint(ONES, upper=2)
    graded = q.QSERAOracleGate(P, bounds=(-7, 9), exponent=3, label="Q")
    rounded = q.QSERAOracleGate(
        {(0,): 0.33, (1, 2): -0.71}, bounds=(-1, 1), exponent=2, sense="root", precision=0.1
    )
    threshold = q.QSERAOracleGate(P, bounds=(-5, 9), exponent=np.inf, clip=True, constraints=[rule])
    defined = q.PolynomialPhaseGate(P).power(0.5)
    assert defined.definition
    return {
        "phase": q.PolynomialPhaseGate(P),
        "defined": defined,
        "graded": graded,
        "rounded": rounded,
        "threshold": threshold,
        "controlled": threshold.control(1, ctrl_state=0).power(0.5),
        "diffuser": q.DiffuserGate(3),
        "grouped": q.DiffuserGate(4, groups={(0, 1, 3): 2}).control().power(0.3),
    }


def circuits():
    oracle = gates()["threshold"]
    run = QuantumCircuit(6)
    for target, angle in ((4, 0.3), (5, 0.7), (4, 1.1)):
        run.mcp(angle, [0, 1, 2, 3], target, ctrl_state=0)
    grouped = q.qsera_circuit(oracle, 2, measure=False, groups={(0, 1, 2): 2})
    return {
        "search": q.qsera_circuit(oracle, 1, measure=False, num_ancillas=1),
        "groups": grouped,
        "undone": grouped.inverse(),
        "collected": PassManager([q.transpiler.CollectPhasePolynomials()]).run(run),
    }


def problems():
    named = q.Problem.from_terms(
        {("n", "n"): 1, ("n",): -4, ("s", "b"): 2.5, ("g",): 1},
        {"n": range(-2, 4), "s": (1, -1), "b": (0, 1), "g": (0.0, 0.1, 0.7)},
        constraints=[({("n",): 1, ("b",): 1}, -1, 2)],
    )
    root = q.Problem(q.Polynomial({(): -3, (0,): 1, (1,): 2, (2,): 3}), sense="root")
    return {"named": named, "root": root}


def results():
    program = QuadraticProgram()
    program.integer_var(0, 2, "i")
    program.binary_var("b")
    program.maximize(linear=[1, -2], quadratic={("i", "b"): 2})
    models = {**problems(), "program": program}
    return {name: q.QSERAOptimizer(seed=1).solve(model) for name, model in models.items()}


def portfolios():
    prices = 20 + np.cumsum(np.cos(np.outer(np.arange(9), [1, 2, 3, 5])), axis=0)
    assets = a.Assets.from_prices(prices, names=list("ABCD"), periods_per_year=12)
    plain = a.Assets([0.05, 0.01, 0.03], np.diag([0.16, 0.01, 0.04]), benchmark=(0.04, 0.2))
    groups = [a.Group(["A", "B"], at_most=1)]
    moments = a.MeanVariance(return_weight=0.3, kurtosis_weight=2)
    return {
        "moments": a.Portfolio(assets, objective=moments, count=(1, 3), groups=groups),
        "lots": a.Portfolio(assets, lots=a.Lots(70, at_most=2)),
        "tracking": a.Portfolio(plain, objective=a.Tracking(), count=2, count_penalty=0.001),
        "excluding": a.Portfolio(plain, count=2).excluding([0, 1, 1]),
    }


def others():
    return {
        "polynomial": q.Polynomial(P),
        "constraint": q.Constraint(P, -1, 4),
        "rules": (a.Lots(70, at_most=2), a.Group(["A", "B"], at_most=1)),
        "holdings": portfolios()["moments"].interpret([1, 0, 1, 0]),
        "estimate": q.estimate_resources(q.Problem(P, constraints=[q.Constraint(ONES, 1, 1)])),
        "optimizer": q.QSERAOptimizer(sampler=q.ExactSampler(seed=2), confidence=0.999, seed=3),
    }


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
    meanings = {}
    for make in (gates, circuits, problems, results, portfolios, others):
        kind, things = make.__name__, make()
        (folder / f"{kind}.pickle").write_bytes(pickle.dumps(things, 4))
        for name, thing in things.items() if make is not others else ():
            meanings[f"{kind}.{name}"] = meaning(kind, thing)
    np.savez_compressed(folder / "meanings.npz", **meanings)
    exported = circuits()
    for name, gate in gates().items():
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
