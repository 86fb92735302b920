"""The problem as the user gave it, the problem that is searched, and the way back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit_optimization import QuadraticProgram
from qiskit_optimization.algorithms import OptimizationResultStatus as Status
from qiskit_optimization.algorithms import SolutionSample
from qiskit_optimization.problems import Variable

from ..model.penalty import soften
from ..model.variables import BINARY
from ..search.ledger import Point
from ..search.run import Run
from ..translators.convert import to_problem
from .result import QSERAResult


class Task:
    """Converts an input once, and reports a search of it in the user's terms."""

    def __init__(
        self, model: Any, sense: str | None, converters: Sequence[Any], penalty: float | None
    ) -> None:
        self._program = model if isinstance(model, QuadraticProgram) else None
        self._converters = converters
        if converters:
            if self._program is None or sense is not None:
                raise ValueError(
                    "converters work only on a QuadraticProgram, in its own sense. "
                    "For soft constraints on another kind of problem, pass penalty."
                )
            self._maximising = model.objective.sense.name == "MAXIMIZE"
            for converter in converters:
                model = converter.convert(model)
        problem = to_problem(model)
        self._stated = problem if sense is None else replace(problem, sense=sense)
        self.problem = self._stated
        if not converters:
            self._maximising = self._stated.sense == "max"
        if penalty is not None and not converters and problem.constraints:
            # A constraint on bits past the user's variables defines those bits, and stays hard.
            own = sum(len(variable.bits) for variable in problem.encoding)
            hard = [c for c in problem.constraints if max(c.polynomial.support, default=0) >= own]
            soft = [(c, penalty) for c in problem.constraints if c not in hard]
            self.problem = soften(replace(self._stated, constraints=hard), soft)

    def result(self, run: Run, stop_reason: str, trusted: bool) -> QSERAResult:
        ledger = run.ledger
        points = sorted(ledger.points.values(), key=lambda point: (not point.feasible, point.cost))
        total = sum(point.shots for point in points)
        merged: dict[bytes, SolutionSample] = {}
        for point in points:
            sample = self._sample(point)
            share = point.shots / total if total else 1 / len(points)
            merged.setdefault(sample.x.tobytes(), sample).probability += share
        samples = list(merged.values())
        # Under a penalty, the search's order is not that of the user's objective.
        if self._converters or self.problem is not self._stated:
            sign = -1 if self._maximising else 1
            samples[1:] = sorted(samples[1:], key=lambda s: (s.status.value, sign * s.fval))
        status = samples[0].status if samples else Status.FAILURE
        if status is Status.SUCCESS and not trusted and not ledger.roots:
            status = Status.FAILURE
        return QSERAResult(
            variables=self._variables(),
            status=status,
            samples=samples,
            history=run.history,
            stop_reason=stop_reason,
            roots=[np.array(root) for root in sorted(ledger.roots)],
        )

    def _sample(self, point: Point) -> SolutionSample:
        x, fval, feasible = self.problem.decode(point.bits), point.value, point.feasible
        if self._converters and self._program is not None:
            for converter in reversed(self._converters):
                x = np.asarray(converter.interpret(x), dtype=float)
            fval, feasible = self._program.objective.evaluate(x), self._program.is_feasible(x)
        elif self.problem is not self._stated:
            bits = point.bits[: self._stated.num_vars]
            fval, feasible = self._stated.objective.evaluate(bits), self._stated.is_feasible(bits)
        status = Status.SUCCESS if feasible else Status.INFEASIBLE
        if feasible and self.problem.sense == "root" and not point.is_root:
            status = Status.FAILURE
        return SolutionSample(x, fval, 0.0, status)

    def _variables(self) -> list[Variable]:
        if self._program is not None:
            return list(self._program.variables)
        owner, kinds, variables = QuadraticProgram(), Variable.Type, []
        for variable in self._stated.encoding:
            domain = variable.domain
            ends = (domain[0], domain[-1]) if isinstance(domain, range) else domain
            kind = kinds.INTEGER if all(value % 1 == 0 for value in ends) else kinds.CONTINUOUS
            kind = kinds.BINARY if domain == BINARY else kind
            variables.append(Variable(owner, variable.name, min(ends), max(ends), kind))
        return variables
