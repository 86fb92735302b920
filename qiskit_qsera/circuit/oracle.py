"""The gate of the QSERA oracle, exp(i pi g ** n)."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.expansion import expand
from ..model.limits import positive_number
from ..model.local_search import local_search
from ..model.oracle import OracleSpec
from ..model.polynomial import Polynomial
from ..model.polynomial.fixed_point import rounded
from ..model.problem import Constraint
from ..model.space import Space
from .base import PhaseFamilyGate


class QSERAOracleGate(PhaseFamilyGate):
    """The diagonal gate ``|z> -> exp(i pi g(z)**n) |z>``, where g rescales an objective f.

    Variable k is qubit k. Building the gate costs nothing: synthesis waits for the transpiler or
    for ``definition``. ``inverse``, ``power`` and ``control`` return gates of this class.

    Args:
        objective: The polynomial f, or a dict of its terms.
        bounds: ``(f_min, f_max)``, whatever the sense.
        exponent: The n, a positive whole number. With ``clip=True`` it may be ``math.inf``, which
            gives the phase -1 where g >= 1, up to floating-point rounding, and +1 elsewhere.
        sense: For ``"min"``, g = (f_max - f) / (f_max - f_min). For ``"max"``,
            g = (f - f_min) / (f_max - f_min). For ``"root"``, g = 1 - f² / max(f_min², f_max²).
        clip: Whether g is clipped to [0, 1]. The paper's is not.
        constraints: A point that breaks one gets no phase.
        precision: Round the coefficients of f and of the constraints to multiples of this, so that
            registers for them are narrow. The gate is then exactly that of the rounded
            polynomials, by every method; see :attr:`error_bound`. A polynomial whose coefficients
            already share a unit at least as large is left alone.
        phase_error: At a finite exponent, the radians by which a circuit may miss the phase of each
            point, the rounding of f included. The cost then hardly depends on n, and real
            coefficients need no ``precision``. By default the gate is exact. If f's coefficients
            allow ``abs(g) ** n`` to pass 16, which is far outside the bounds, the bounds are
            trusted and :attr:`clip` is turned on, with a warning if a descent shows that to matter.
        label: The gate's name in drawings.

    Raises:
        ValueError: If the bounds are not in order, the exponent is not a positive whole number or
            is infinite without ``clip``, or ``precision`` or ``phase_error`` is not positive.

    References:
        T. Matsakos and A. Lomas, *A quantum unstructured search algorithm for discrete
        optimisation: the use case of portfolio optimisation*, arXiv:2505.14645.

    The oracle of f = 2 a - b, whose minimum has the phase pi:

    >>> from qiskit.quantum_info import Operator
    >>> import numpy as np
    >>> gate = QSERAOracleGate({(0,): 2, (1,): -1}, bounds=(-1, 2), exponent=8)
    >>> np.abs(np.angle(Operator(gate).data.diagonal())).round(2).tolist()
    [0.12, 0.0, 3.14, 0.0]
    """

    description: OracleSpec
    _errors: tuple[float, ...] = ()

    def __init__(
        self,
        objective: Polynomial | Mapping[Any, float],
        *,
        bounds: tuple[float, float],
        exponent: float,
        sense: str = "min",
        clip: bool = False,
        constraints: Iterable[Constraint] = (),
        precision: float | None = None,
        phase_error: float | None = None,
        label: str | None = None,
    ) -> None:
        spec = OracleSpec.checked(objective, bounds, exponent, sense, clip, constraints)
        if precision is not None:
            unit = positive_number(precision, "precision")
            parts = [spec.objective, *(constraint.polynomial for constraint in spec.constraints)]
            (f, *sides), self._errors = zip(*(rounded(p, unit) for p in parts), strict=True)
            moved = zip(spec.constraints, sides, strict=True)
            spec = replace(
                spec, objective=f, constraints=tuple(replace(c, polynomial=p) for c, p in moved)
            )
        if phase_error is not None:
            spec = spec.with_phase_error(positive_number(phase_error, "phase_error"))
            if spec.clip and not clip:
                _warn_if_clipping_matters(spec)
        super().__init__("qsera_oracle", spec.num_vars, spec, label)

    @classmethod
    def from_spec(cls, spec: OracleSpec, error_bound: float = 0.0) -> QSERAOracleGate:
        """The gate of a description, whose f has been rounded by at most ``error_bound``.

        :meta private:
        """
        gate = cls.__new__(cls)
        PhaseFamilyGate.__init__(gate, "qsera_oracle", spec.num_vars, spec, None)
        gate._errors = (error_bound,)  # noqa: SLF001
        return gate

    @property
    def objective(self) -> Polynomial:
        """The f that the gate uses, after any rounding."""
        return self.description.objective

    @property
    def bounds(self) -> tuple[float, float]:
        """``(f_min, f_max)``."""
        return self.description.bounds

    @property
    def exponent(self) -> float:
        """The n of g**n."""
        return self.description.exponent

    @property
    def sense(self) -> str:
        """``"min"``, ``"max"`` or ``"root"``."""
        return self.description.sense

    @property
    def clip(self) -> bool:
        """Whether g is clipped to [0, 1]."""
        return self.description.clip

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """The constraints, after any rounding. Each control of the gate is one of them."""
        return self.description.constraints

    @property
    def error_bound(self) -> float:
        """The most by which ``precision`` moved any value of f or of a constraint's polynomial.

        For the oracle of an estimate, it is the most by which rounding moves f at the threshold.
        """
        return max(self._errors, default=0.0)

    @property
    def phase_error(self) -> float:
        """The radians by which a circuit may miss each point's phase. It is 0 if it is exact."""
        return self.description.phase_error

    def expand(self) -> Polynomial:
        """The phase divided by pi, as a polynomial: the paper's u_n, with coefficients c_S.

        Returns:
            The exact polynomial, whatever the phase error.

        Raises:
            ValueError: If it has too many terms.
        """
        return expand(self.description) * self.description.scale

    def _scaled(self, factor: float) -> OracleSpec:
        return replace(self.description, scale=self.description.scale * factor)

    def _controlled(self, states: tuple[bool, ...]) -> OracleSpec:
        return self.description.controlled(states)


def _warn_if_clipping_matters(spec: OracleSpec) -> None:
    """Look for a point so far past the best bound that clipping g moves its phase."""

    def score(points: np.ndarray) -> tuple[np.ndarray]:
        return (-spec.rescale(spec.objective.at_points(points)),)

    points = local_search(Space(spec.num_vars), score, np.random.default_rng(0))
    # Only a feasible point has a phase.
    highest = -score(points)[0][spec.phases_at(points) != 0].min(initial=0)
    if highest > (1 + spec.phase_error / math.pi) ** (1 / spec.exponent):
        warnings.warn(
            f"f leaves the bounds {spec.bounds}, where g reaches {highest:.8g}. With a phase "
            "error, g is clipped to 1 there. Widen the bounds, or pass clip=True to accept that.",
            stacklevel=3,
        )
