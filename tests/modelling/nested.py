"""Random nested formulas, which run on Python's numbers and on a model's variables alike."""

import itertools
import operator
import random

import qiskit_qsera as q

DOMAINS = {"a": (0, 1), "b": (0, 1), "n": range(-1, 4), "m": range(3), "s": (1, -1), "c": (1, 2, 7)}
RELATIONS = [operator.le, operator.ge, operator.lt, operator.gt, operator.eq, operator.ne]


class OnNumbers:
    maximum, minimum = max, min
    negation = operator.not_

    def sum_largest(values, k):
        return sum(sorted(values)[-k:])

    def implies(a, b):
        return b or not a

    def all_different(values):
        return len(set(values)) == len(values)


class OnVariables:
    maximum, minimum = q.maximum, q.minimum
    negation = operator.invert
    sum_largest, implies, all_different = q.sum_largest, q.implies, q.all_different


def expression(rng, kit, x, depth):
    def inner(count):
        return [expression(rng, kit, x, depth - 1) for _ in range(count)]

    if not depth:
        scale = rng.choice([1, 1, -1, 2, -3, 0.5])
        return scale * rng.choice(list(x.values())) + rng.randrange(-1, 2)
    return [
        lambda: sum(inner(2)),
        lambda: operator.sub(*inner(2)),
        lambda: operator.mul(*inner(2)),
        lambda: inner(1)[0] ** 2,
        lambda: abs(*inner(1)),
        lambda: kit.maximum(inner(3)),
        lambda: kit.minimum(*inner(2)),
        lambda: kit.sum_largest(inner(3), 2),
        lambda: 2 * condition(rng, kit, x, depth - 1) + inner(1)[0],
        lambda: inner(1)[0],
    ][rng.randrange(10)]()


def condition(rng, kit, x, depth):
    def inner():
        return condition(rng, kit, x, depth - 1)

    def comparison():
        sides = [expression(rng, kit, x, max(depth - k, 0)) for k in (1, 2)]
        return RELATIONS[rng.randrange(6)](*sides)

    kinds = [
        comparison,
        comparison,
        lambda: RELATIONS[rng.randrange(6)](rng.choice(list(x.values())), rng.randrange(3)),
        lambda: kit.all_different([x[k] for k in rng.sample(list(x), 3)]),
        lambda: inner() & inner(),
        lambda: inner() | inner(),
        lambda: inner() ^ inner(),
        lambda: kit.negation(inner()),
        lambda: kit.implies(x["a"] == 1, inner()),
    ]
    return kinds[rng.randrange(len(kinds) if depth else 4)]()


def formulas(seed, kit, x, depth):
    rng = random.Random(seed)
    rows = [condition(rng, kit, x, depth) for _ in range(rng.randrange(3))]
    return expression(rng, kit, x, depth), rows


def random_model(seed, depth=2, names="abnmsc"):
    """A model, and the value of its objective at each feasible point."""
    model = q.Model()
    x = {name: model.choice(name, values=DOMAINS[name]) for name in names}
    objective, rows = formulas(seed, OnVariables, x, depth)
    model.minimize(objective)
    model.add(rows)
    values = {}
    for point in itertools.product(*(DOMAINS[name] for name in names)):
        value, holds = formulas(seed, OnNumbers, dict(zip(names, point, strict=True)), depth)
        if all(holds):
            values[point] = float(value)
    return model, values
