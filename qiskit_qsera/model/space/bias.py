"""A distribution over a space that favours the points near a given one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import expit

from ..versioned import Versioned
from .diagram import Diagram
from .factors import Assignment, Factor
from .product import Space


@dataclass(frozen=True)
class Bias(Versioned):
    """Gives a point x of a space the probability ``w(x) = r ** d(x) / Z``.

    Here ``r = flip / (1 - flip)``, d(x) counts the variables in which x differs from ``centre``,
    and Z makes the probabilities of the space's points add up to 1. A free bit thus differs with
    the probability ``flip``. A variable whose centre is None is not counted.
    """

    centre: tuple[bool | None, ...]
    flip: float

    @classmethod
    def towards(cls, space: Space, point: Iterable[bool], flip: float) -> Bias | None:
        """The bias towards a point, or None if it would be uniform. Assignments stay uniform."""
        uniform = {v for f in space.factors if isinstance(f, Assignment) for v in f.variables}
        centre = tuple(None if v in uniform else bool(bit) for v, bit in enumerate(point))
        return cls(centre, flip) if flip < 0.5 and len(uniform) < len(centre) else None

    @cached_property
    def log_odds(self) -> np.ndarray:
        """For each variable, what setting it adds to log w."""
        step = math.log(self.flip / (1 - self.flip))
        return np.array([0.0 if bit is None else -step if bit else step for bit in self.centre])

    def chance(self, variable: int) -> float:
        """The probability that a variable is 1, if it is free."""
        bit = self.centre[variable]
        return 0.5 if bit is None else 1 - self.flip if bit else self.flip

    def touches(self, factor: Factor) -> bool:
        """Whether any variable of the factor has a centre."""
        return any(self.centre[v] is not None for v in factor.variables)

    def log_total(self, space: Space) -> float:
        """The constant in ``log w(x) = log_odds @ x - log_total``."""
        return float(np.logaddexp(0, self.log_odds[list(space.free)]).sum()) + sum(
            _weighted_paths(self, f.diagram)[0] if self.touches(f) else math.log(f.size)
            for f in space.factors
        )

    def weights(self, space: Space, bits: np.ndarray) -> np.ndarray:
        """w at points of the space, given with one row for each variable."""
        return np.exp(self.log_odds @ bits - self.log_total(space))

    def node_log_odds(self, diagram: Diagram) -> list[np.ndarray]:
        """For each layer and node, the log of the odds that a path goes on with a 1."""
        return _weighted_paths(self, diagram)[1]

    def draw(self, space: Space, count: int, rng: np.random.Generator) -> np.ndarray:
        """Independent draws from w, with one row for each variable."""
        chances = np.array([self.chance(v) for v in range(space.num_vars)])
        bits = rng.random((space.num_vars, count)) < chances[:, None]
        for factor in space.factors:
            if self.touches(factor):
                shares = list(map(expit, self.node_log_odds(factor.diagram)))
                factor.diagram.draw(bits, rng, shares)
            else:
                factor.draw(bits, rng)
        return bits


@lru_cache(maxsize=256)
def _weighted_paths(bias: Bias, diagram: Diagram) -> tuple[float, list[np.ndarray]]:
    """The logarithm of the summed odds of all paths, and each node's log odds of a 1."""
    below, nodes = np.zeros(1), []
    for variable, links in zip(diagram.variables[::-1], diagram.links[::-1], strict=True):
        zero, one = np.append(below, -np.inf)[links[:-1].T]  # The child -1 has no paths.
        one = one + bias.log_odds[variable]
        below = np.logaddexp(zero, one)
        nodes.append(one - zero)
    return float(below[0]), nodes[::-1]
