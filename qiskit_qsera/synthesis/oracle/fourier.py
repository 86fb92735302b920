"""Writing the value of an integer polynomial into a register.

Qubit j of the register starts in |+> and takes the phase 2 pi f(x) / 2^(j+1), after which an
inverse Fourier transform turns the phases into the bits of f modulo 2^w. One phase network of f
serves all w qubits: wherever it would put c times a wire's value into a phase, that wire walks past
the whole register instead. For this the register is kept as the differences of neighbouring qubits,
with its two ends, on w + 1 wires. A walk then takes one CX for each qubit.

The result carries a phase that depends on x alone, which undoing the program removes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...model.limits import MAX_TERMS
from ...model.polynomial import Polynomial, flattened, widened
from ...model.polynomial.caching import cache_by_form
from ...model.polynomial.monomials import subsets_up_to
from ...model.polynomial.parts import Conjunction, Parity, Part, Product, variable_of
from ..ops import Op
from ..phase.auto import cheapest_program
from ..phase.forms import phase_of
from ..phase.parities import parity_bound, to_parities
from ..program import Goal, Program

_GOAL = Goal(register_width=12)
"""For a typical width, so that all thresholds of a search share one network."""

_MAX_MAGNITUDE = 2.0**48
"""The coefficients become angles, which are floats. Only adders hold larger numbers exactly."""

_MAX_COUNTED = 30_000
"""The most monomials or parities that are worked out for a prediction."""


def write_value(
    steps: Polynomial, shift: int, num_vars: int, scratch: int, wires: Sequence[int]
) -> Program:
    """Put ``steps + shift`` on ``wires`` but the last, which is borrowed clean.

    The ``scratch`` wires straight after the variables are clean ancillas for ANDs.
    """
    network = _network(steps, num_vars, scratch)
    *register, spare = wires
    ops: list[Op] = []
    for wire in register:
        ops += [("h", wire, None), ("cx", wire, spare)]

    added = [op[2] for op in network.ops if op[0] == "p"]
    ops += _with_walks(network.ops, _angles(added, len(register)), wires)
    constant = math.fsum([shift, network.phase, *(coefficient / 2 for coefficient in added)])

    for j, wire in enumerate(register):
        ops.append(("cx", wire, wires[j + 1]))
        # The lower bits have each been subtracted, and half of each falls on the qubit itself.
        turns = math.remainder((constant - (2**j - 1) / 2) / 2 ** (j + 1), 1)
        ops += [("p", wire, math.tau * turns), ("h", wire, None)]
        if rest := len(register) - 1 - j:
            ops += _with_walks([("p", wire, 0.0)], _angles([-0.5], rest), wires[j + 1 :])
    return Program(num_vars, max(network.width, max(wires) + 1), ops, toffolis=network.toffolis)


def fourier_cost(steps: Polynomial, width: int) -> float:
    """About the CX gates of :func:`write_value`. Infinite if there are too many terms."""
    if steps.magnitude > _MAX_MAGNITUDE:
        return math.inf
    walks, others = _network_size(_cheapest_form(steps))
    return walks * (width + 1) + others + width * (width + 7) // 2


def _angles(coefficients: Sequence[float], width: int) -> np.ndarray:
    """For each coefficient c and qubit r, the angle on s XOR r: c r s = c (r + s - s XOR r) / 2."""
    shares = np.outer(coefficients, -(0.5 ** np.arange(2, width + 2)))
    return math.tau * (shares - np.rint(shares))


def _with_walks(network: Sequence[Op], angles: np.ndarray, wires: Sequence[int]) -> Iterator[Op]:
    """A phase network, with a walk past the register on ``wires`` in place of each phase.

    After a walk, a wire still holds one end of the register. It keeps it until it is read, so
    that its next walk can go back the other way.
    """
    ends, ways = (wires[0], wires[-1]), (tuple(wires[1:-1]), tuple(wires[-2:0:-1]))
    holding: dict[int, int] = {}
    rows = iter(angles)
    for op in network:
        if op[0] == "p":
            if (wire := op[1]) not in holding:
                yield "cx", ends[0], wire
            end, row = holding.get(wire, 0), next(rows)
            yield "walk", wire, (ways[end], row[::-1] if end else row)
            holding[wire] = 1 - end
        else:
            for wire in filter(holding.__contains__, _read_by(op)):
                yield "cx", ends[holding.pop(wire)], wire
            yield op
    for wire, end in holding.items():
        yield "cx", ends[end], wire


def _read_by(op: Op) -> Sequence[int]:
    """The wires on which a gate needs their own value, and does more than flip it."""
    if op[0] == "and" or op[0] == "unand":
        return [*map(variable_of, op[1]), op[2]]
    if op[0] == "cx" or op[0] == "h" or op[0] == "t" or op[0] == "tdg":
        return [op[1]]
    return []


@cache_by_form
def _network(steps: Polynomial, num_vars: int, scratch: int) -> Program:
    return cheapest_program(phase_of(widened(_cheapest_form(steps), num_vars)), scratch, _GOAL)


@cache_by_form
def _cheapest_form(steps: Polynomial) -> Polynomial:
    """The polynomial as written or multiplied out. A network takes a table only as monomials."""
    if not steps.is_algebraic and sum(p.expanded_size for p in steps.parts) <= _MAX_COUNTED:
        return flattened(steps)
    if not (steps.parts and steps.expands_quickly):
        return steps
    return min(flattened(steps), steps, key=lambda form: _typical_cost(_network_size(form)))


def _typical_cost(size: tuple[float, float]) -> float:
    return _GOAL.register_width * size[0] + size[1]


@cache_by_form
def _network_size(steps: Polynomial) -> tuple[float, float]:
    """About the walks of its network, one for each parity, and the other CX gates."""
    xors = [part.degree for part in steps.parts if isinstance(part, Parity)]
    rest = [part for part in steps.parts if not isinstance(part, Parity)]
    sizes = [(len(key), 1) for key in steps.plain] + [(p.degree, _products(p)) for p in rest]
    most = subsets_up_to(len(steps.support), max((size for size, _ in sizes), default=0))
    if min(sum(count for _, count in sizes), most) > MAX_TERMS:
        return math.inf, math.inf
    # A product takes at most 7 parities, once ANDs have brought it down to three factors.
    parities = min(sum(count * (2 ** min(size, 3) - 1) for size, count in sizes), most)
    ands = sum(6 * (size - 3) * count for size, count in sizes if size > 3)
    if not steps.parts and steps.max_degree > 1 and parity_bound(dict(steps.plain)) <= _MAX_COUNTED:
        exact = sum(map(bool, to_parities(dict(steps.plain)).values()))
        parities, ands = min((parities, ands), (exact, exact), key=_typical_cost)
    return parities + len(xors), ands + sum(2 * (size - 1) for size in xors)


def _products(part: Part) -> int:
    """A bound on the products of literals that a part is multiplied out to."""
    if isinstance(part, Conjunction):
        return 1
    if not isinstance(part, Product):
        return part.expanded_size
    counts = ((len(f.plain) + sum(map(_products, f.parts))) ** power for f, power in part.factors)
    return min(part.expanded_size, math.prod(counts))
