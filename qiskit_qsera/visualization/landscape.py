"""An oracle with its objective tabulated at every point, for the plots of exact states."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..circuit.oracle import QSERAOracleGate
from ..model.limits import TooLargeError, whole_number
from ..model.oracle import OracleSpec, check_bounds, check_exponent
from ..model.problem import Problem
from ..search.single_circuit import paper_iterations
from ..translators.convert import to_problem
from .canvas import FAINT, Axes

MAX_PLOT_VARIABLES = 24
MAX_PLOT_ITERATIONS = 20_000
PAPER_EXPONENT = 24


@dataclass(frozen=True)
class Landscape:
    """The objective at every point, and masks of the feasible and the optimal ones."""

    spec: OracleSpec
    f: np.ndarray
    feasible: np.ndarray
    optimal: np.ndarray
    problem: Problem | None

    @classmethod
    def of(
        cls,
        source: Any,
        bounds: Any = None,
        exponent: Any = None,
        max_variables: int = MAX_PLOT_VARIABLES,
    ) -> Landscape:
        """Tabulate an oracle gate or any problem. Bounds and exponent replace the gate's."""
        if isinstance(source, QSERAOracleGate):
            problem, spec = None, source.description
        else:
            problem = to_problem(source)
            spec = OracleSpec(problem.objective, (0.0, 1.0), PAPER_EXPONENT, problem.sense)
            spec = replace(spec, constraints=tuple(problem.constraints))
        if spec.num_vars > max_variables:
            raise TooLargeError(
                f"This plot visits all points of {spec.num_vars} variables: the limit is "
                f"{max_variables}. Plot a smaller problem, or a result with plot_progress."
            )
        f = spec.objective.values()
        feasible = spec.feasible(range(spec.num_vars))
        if not feasible.any():
            raise ValueError("No point meets the constraints, so there is no optimum to plot.")
        if bounds is not None:
            spec = replace(spec, bounds=check_bounds(bounds))
        elif problem is not None:
            spec = replace(spec, bounds=_exact_bounds(f[feasible], spec.sense))
        if exponent is not None:
            spec = replace(spec, exponent=check_exponent(exponent))
            spec = replace(spec, clip=spec.clip or spec.is_threshold)
        loss = np.abs(f) if spec.sense == "root" else f if spec.sense == "min" else -f
        optimal = feasible & (loss <= loss[feasible].min() + spec.objective.resolution)
        return cls(spec, f, feasible, optimal, problem)

    def u(self) -> np.ndarray:
        """u at every point, and 0 where it breaks a constraint."""
        u = np.zeros(len(self.f))
        u[self.feasible] = self.spec.u(self.f[self.feasible])
        return u

    def phases(self) -> np.ndarray:
        return np.pi * self.spec.scale * self.u()

    def iterations(self, given: float | None) -> int:
        """The user's iterations, or else those that ``qsera_circuit`` takes by default."""
        if given is None:
            return paper_iterations(len(self.f))
        if whole_number(given, "The number of iterations") > MAX_PLOT_ITERATIONS:
            raise TooLargeError(
                f"{given:,} iterations are too many to plot: the limit is {MAX_PLOT_ITERATIONS:,}."
            )
        return int(given)

    def last_iteration(self, given: int | None) -> int:
        """Where a curve ends: by default, at about twice the usual iterations."""
        return max(2 * self.iterations(None) + 1, 8) if given is None else self.iterations(given)

    def mark_default(self, ax: Axes, last: int) -> None:
        """On an axis of iterations up to ``last``, mark those that are taken by default."""
        if (usual := self.iterations(None)) <= last:
            ax.axvline(usual, color=FAINT, linestyle="--", label=f"default, m = {usual:,}")
        ax.locator_params(axis="x", integer=True)

    @property
    def exponent_label(self) -> str:
        return "\N{INFINITY}" if self.spec.is_threshold else str(self.spec.exponent)

    @property
    def goal(self) -> str:
        """What an optimal point is called."""
        if self.spec.sense != "root":
            return f"{self.spec.sense}imum"
        nearest = abs(self.f[self.optimal.argmax()])
        return "root" if nearest <= self.spec.objective.resolution else "point nearest a root"


def _exact_bounds(values: np.ndarray, sense: str) -> tuple[float, float]:
    """The range of some values, widened on the worse side if they are all equal."""
    low, high = float(values.min()), float(values.max())
    if low < high:
        return low, high
    room = max(abs(low), 1.0)
    return (low - room, high) if sense == "max" else (low, high + room)
