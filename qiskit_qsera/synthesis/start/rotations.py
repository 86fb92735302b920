"""RY rotations of a wire in |0>, by an angle that depends on other wires.

The angle t stands for the state cos(t/2) |0> + sin(t/2) |1>. The gates are right on a wire in |0>,
and do something else on a wire in |1>, and so cost about half as much as controlled rotations.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...model.space.bias import Bias
from ...model.space.diagram import Diagram
from ..ops import Op
from ..phase.networks.linear import gray_rank

_TINY = 1e-14

_BY_NUMPY = 400
"""From so many terms on, NumPy adds them up faster than Python."""


def angle_of(chance: float) -> float:
    """The angle at which a wire reads 1 with this chance."""
    return 2 * math.asin(math.sqrt(chance))


def odds_angle(log_odds: Any) -> Any:
    """The angle at which a wire reads 1 with these log odds. It is precise near 0 and pi too."""
    return 2 * np.arctan(np.exp(np.minimum(log_odds, 1000) / 2))


def rotation(wire: int, angle: float) -> list[Op]:
    """An RY gate, unless its angle is 0."""
    return [("ry", wire, angle)] if abs(angle) > _TINY else []


def free_bit(wire: int, bias: Bias | None) -> list[Op]:
    """The start state of a variable that no constraint binds."""
    chance = bias.chance(wire) if bias else 0.5
    return [("h", wire, None)] if chance == 0.5 else rotation(wire, angle_of(chance))


def node_angles(diagram: Diagram, bias: Bias | None) -> list[list[float]]:
    """For each layer and node of a diagram, the angle of that layer's wire."""
    if bias is None:
        return [[angle_of(share) for share in layer] for layer in diagram.shares]
    # Angles that differ only by rounding errors are made equal, so that they share gates.
    return [odds_angle(layer.round(12)).tolist() for layer in bias.node_log_odds(diagram)]


def exclusive_rotations(wire: int, default: float, cases: Iterable[tuple[int, float]]) -> list[Op]:
    """Rotate by the angle of the case whose control is 1, or else by the default.

    At most one control may be 1. Each takes one CZ, which between two rotations reflects the state
    about an axis. That axis lies halfway between the case's angle and the default.
    """
    ops: list[Op] = []
    pending = default
    for control, angle in cases:
        axis = (default + angle) / 2
        ops += [*rotation(wire, pending - axis), ("cz", control, wire)]
        pending = axis
    return ops + rotation(wire, pending)


def multiplexed_rotations(wire: int, angles: Mapping[int, float]) -> list[Op]:
    """Rotate by the angle of the other wires' pattern, in which wire k is bit k.

    Only patterns that can occur need an angle. It is written as a sum over parities of those wires.
    A CZ flips the sign of all rotations before it, so the parities come in the order of a Gray
    code, down to the empty one.
    """
    weights = _parities(angles)
    order = sorted(weights, key=gray_rank, reverse=True)
    ops: list[Op] = []
    for parity, following in zip(order, [*order[1:], 0], strict=False):
        ops.append(("ry", wire, weights[parity]))
        change = parity ^ following
        while change:
            control = change.bit_length() - 1
            ops.append(("cz", control, wire))
            change ^= 1 << control
    return ops


def _parities(angles: Mapping[int, float]) -> dict[int, float]:
    """Weights of parities, no more than there are patterns, whose signed sums are the angles.

    For a bit c, the angle is a + (-1)^c b. Only patterns that occur with both values of c fix b.
    """
    weights: dict[int, float] = {}
    while True:
        first, value = next(iter(angles.items()), (0, 0.0))
        if all(abs(angle - value) < _TINY for angle in angles.values()):
            return weights | {0: value} if abs(value) > _TINY else weights
        bit = 1 << max(pattern ^ first for pattern in angles).bit_length() - 1
        zeros = {p: angle for p, angle in angles.items() if not p & bit}
        ones = {p ^ bit: angle for p, angle in angles.items() if p & bit}
        both = zeros.keys() & ones.keys()
        odd = _parities({p: (zeros[p] - ones[p]) / 2 for p in both})
        weights.update((parity | bit, weight) for parity, weight in odd.items())
        even = {p: (zeros[p] + ones[p]) / 2 for p in both}
        for side, sign in ((zeros, -1), (ones, 1)):
            alone = [p for p in side if p not in both]
            for p, total in zip(alone, _sums(odd, alone), strict=True):
                even[p] = math.remainder(side[p] + sign * total, 2 * math.tau)
        angles = even


def _sums(weights: Mapping[int, float], patterns: list[int]) -> list[float]:
    """For each pattern, the sum of the weights, each negated if its parity is odd there."""
    if len(weights) * len(patterns) < _BY_NUMPY or max(weights) >> 62:
        items = weights.items()
        return [sum(-w if (p & q).bit_count() & 1 else w for q, w in items) for p in patterns]
    masks, values = np.array(list(weights)), np.array(list(weights.values()))
    cut = np.array([p & (1 << 62) - 1 for p in patterns])
    sums: list[float] = []
    for part in np.array_split(cut, 1 + (len(cut) * len(masks) >> 16)):
        odd = np.bitwise_count(part[:, None] & masks) & 1
        sums += (np.where(odd, -1, 1) @ values).tolist()
    return sums
