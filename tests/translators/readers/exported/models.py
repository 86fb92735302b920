"""Tiny models, whose functions take numbers or the variables of any modelling tool."""

import itertools
import math
from typing import Any, NamedTuple

INF = math.inf


class Model(NamedTuple):
    variables: dict  # name: (kind, lower, upper). The kind is B, I, or N for semi-integer.
    sense: str = "min"
    objective: Any = None
    rows: tuple = ()  # (function, lower, upper)
    indicators: tuple = ()  # (position of the switch, its value, function, upper)
    sets: tuple = ()  # (order, positions)


B = ("B", 0, 1)
MODELS = {
    "linear": Model(
        {"x[0,-1]": B, "bin": B, "e1": ("I", -2, 1), "n-1": ("I", -INF, INF), "end": ("I", 0, INF)},
        "max",
        lambda a, b, e, n, m: 2.5 * a - b + 3 * e - n + 0.25 * m + 7,
        rows=(
            (lambda a, b, e, n, m: a + b + n, -1, 1),
            (lambda a, b, e, n, m: 2 * m + a, -INF, 4),
            (lambda a, b, e, n, m: b - e + m, 2, 2),
        ),
    ),
    "quadratic": Model(
        {"a": B, "y(1)": B, "n": ("I", -2, 2)},
        "min",
        lambda a, b, n: 3 * n * n - 5 * a * b + a * n - b - 2,
        rows=((lambda a, b, n: n * n + 2 * a * b - n, -INF, 3), (lambda a, b, n: a + n, -1, INF)),
    ),
    "logic": Model(
        {"on": B, "off": B, "lot": ("N", 2, 3), "n": ("I", 0, 2)},
        "min",
        lambda a, b, s, n: a + 2 * b - 4 * s - 7 * n,
        indicators=((0, 1, lambda a, b, s, n: s + n, 2), (1, 0, lambda a, b, s, n: -1 * n, -1)),
        sets=((1, (0, 2)), (2, (2, 1, 3))),
    ),
    "feasibility": Model({"a": B, "b": B}, rows=((lambda a, b: a + b, 1, INF),)),
}


def feasible_values(model):
    """The objective at every feasible point, by brute force, in rising order."""
    domains = [
        {*range(max(lower, -4), min(upper, 4) + 1), *[0] * (kind == "N")}
        for kind, lower, upper in model.variables.values()
    ]
    return sorted(
        model.objective(*x) if model.objective else 0
        for x in itertools.product(*domains)
        if all(lower <= f(*x) <= upper for f, lower, upper in model.rows)
        and all(x[k] != value or f(*x) <= upper for k, value, f, upper in model.indicators)
        and all(_neighbours([x[k] for k in members]) <= order for order, members in model.sets)
    )


def _neighbours(values):
    used = [k for k, value in enumerate(values) if value]
    return used[-1] - used[0] + 1 if used else 0
