"""The phase network that adds a polynomial to a Fourier register, and its predicted cost."""

from __future__ import annotations

import math

from ...model.limits import MAX_TERMS
from ...model.polynomial import Polynomial, flattened, widened
from ...model.polynomial.monomials import subsets_up_to
from ...model.polynomial.parts import Conjunction, Parity, Part, Product, cache_by_form
from ..phase.auto import cheapest
from ..phase.forms import phase_of
from ..phase.parities import parity_bound, to_parities
from ..program import Goal, Program

_GOAL = Goal(register_width=12)
"""For a typical width, so that all thresholds of a search share one network."""

_MAX_MAGNITUDE = 2.0**48
"""The coefficients become angles, which are floats. Only adders hold larger numbers exactly."""

_COUNTED = 30_000
"""The most parities that are worked out for a prediction."""


def fourier_cost(steps: Polynomial, width: int) -> float:
    """About the CX gates that write a register once. Infinite if there are too many terms."""
    if steps.magnitude > _MAX_MAGNITUDE:
        return math.inf
    parities, others = min(map(_predicted, _forms(steps)), key=_weight)
    return parities * (width + 1) + others + width * (width + 7) // 2


@cache_by_form
def addend_network(steps: Polynomial, num_vars: int, scratch: int) -> Program:
    """A phase network of ``steps``, as written or multiplied out, whichever is cheaper."""
    weights = [(_weight(_predicted(form)), form) for form in _forms(steps)]
    least = min(weight for weight, _ in weights)
    forms = [widened(form, num_vars) for weight, form in weights if weight <= 1.5 * least]
    return cheapest(list(map(phase_of, forms)), scratch, _GOAL)


def _forms(steps: Polynomial) -> list[Polynomial]:
    """The ways to write it that are worth a try. A network takes a table only as monomials."""
    if not steps.is_algebraic and sum(part.expanded_size for part in steps.parts) <= _COUNTED:
        return [flattened(steps)]
    return [flattened(steps), steps] if steps.parts and steps.expands_quickly else [steps]


def _weight(predicted: tuple[float, float]) -> float:
    return _GOAL.register_width * predicted[0] + predicted[1]


@cache_by_form
def _predicted(steps: Polynomial) -> tuple[float, float]:
    """The additions to the register, and the other CX gates."""
    xors = [part.degree for part in steps.parts if isinstance(part, Parity)]
    rest = [part for part in steps.parts if not isinstance(part, Parity)]
    sizes = [(len(key), 1) for key in steps.plain] + [(p.degree, _count(p)) for p in rest]
    most = subsets_up_to(len(steps.support), max((size for size, _ in sizes), default=0))
    if min(sum(count for _, count in sizes), most) > MAX_TERMS:
        return math.inf, math.inf
    parities = min(sum(count * min((1 << min(size, 3)) - 1, 7) for size, count in sizes), most)
    ands = sum(6 * (size - 3) * count for size, count in sizes if size > 3)
    if not steps.parts and steps.max_degree > 1 and parity_bound(dict(steps.plain)) <= _COUNTED:
        exact = sum(map(bool, to_parities(dict(steps.plain)).values()))
        parities, ands = min((parities, ands), (exact, exact), key=_weight)
    return parities + len(xors), ands + sum(2 * (size - 1) for size in xors)


def _count(part: Part) -> int:
    """A bound on the products of literals that a part is multiplied out to."""
    if isinstance(part, Conjunction):
        return 1
    if not isinstance(part, Product):
        return part.expanded_size
    counts = ((len(f.plain) + sum(map(_count, f.parts))) ** power for f, power in part.factors)
    return min(part.expanded_size, math.prod(counts))
