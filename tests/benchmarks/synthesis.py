"""Phase polynomials: our circuits against those of Qiskit and pytket."""

import itertools
import os

import numpy as np

from qiskit_qsera import Polynomial
from tests.benchmarks.harness import Worker, geometric_mean, table
from tests.benchmarks.routes import ROUTES, measure
from tests.support import dense, sparse, synthesis_cases


def cores(seed):
    """Three products of five variables, each times all singles and pairs of four others."""
    rng = np.random.default_rng(seed)
    tails = [t for size in (1, 2) for t in itertools.combinations(range(10, 14), size)]
    heads = [tuple(rng.choice(10, 5, replace=False).tolist()) for _ in range(3)]
    return Polynomial({head + tail: rng.uniform(-3, 3) for head in heads for tail in tails}, 14)


def fresh_cases(seed):
    return {
        "dense4": dense(4, 4, seed),
        "dense8": dense(8, 8, seed),
        "qubo16": dense(16, 2, seed),
        "quartic10": dense(10, 4, seed),
        "cubic20": sparse(20, 90, [3], seed),
        "sparse16": sparse(16, 60, [3, 4, 5, 6], seed),
        "deep24": sparse(24, 30, [8, 9, 10, 11, 12], seed),
        "cores14": cores(seed),
    }


def compare(title, cases, heavy_hex, worker):
    unrouted = ("pytket", "ours for depth")
    routes = [route for route in ROUTES if not (heavy_hex and route.startswith(unrouted))]
    peers = [route for route in routes if not route.startswith("ours")]
    found = {n: {r: worker(measure, r, p, heavy_hex) for r in routes} for n, p in cases.items()}
    rows, ratios = [], []
    for name, results in found.items():
        counts = {route: result and result[0] for route, result in results.items()}
        best = min(counts[peer] for peer in peers if counts[peer])
        unaided = min(counts[peer] for peer in peers if counts[peer] and peer != "mcx")
        ratios.append((counts["ours"] / best, counts["ours, no ancilla"] / unaided))
        rows.append([name, *counts.values(), *ratios[-1]])
    rows.append(
        ["geometric mean", *[""] * len(routes), *map(geometric_mean, zip(*ratios, strict=True))]
    )
    table(f"{title}: CX gates", ["Case", *routes, "ours / best", "without ancillas"], rows)
    table(
        f"{title}: CX depth / ancillas / seconds",
        ["Case", *routes],
        [
            [name, *(r and f"{r[1]} / {r[2]} / {r[3]:.2f}" for r in results.values())]
            for name, results in found.items()
        ],
    )
    if not heavy_hex:
        header = ["Case", "Best peer", "ours / best", "without ancillas"]
        table(f"{title}: CX depth with metric='depth'", header, depths(found, peers))


def depths(found, peers):
    for name, results in found.items():
        best = min(results[peer][1] for peer in peers if results[peer])
        unaided = min(results[peer][1] for peer in peers if results[peer] and peer != "mcx")
        ours, alone = results["ours for depth"][1], results["ours for depth, no ancilla"][1]
        yield [name, best, ours / best, alone / unaided]


def main():
    seed = int(os.environ.get("QSERA_SEED") or np.random.default_rng().integers(10**6))
    worker = Worker()
    for label, cases in (("fixed", synthesis_cases()), (f"QSERA_SEED={seed}", fresh_cases(seed))):
        compare(f"All-to-all, {label}", cases, False, worker)
        compare(f"Heavy-hex, {label}", cases, True, worker)
    worker.close()
