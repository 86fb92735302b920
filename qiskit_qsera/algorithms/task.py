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

from ..model.grid import GridOption
from ..model.penalty import soften
from ..model.polynomial import Polynomial
from ..model.presolve import Presolved, presolve
from ..model.problem import Constraint, Problem
from ..model.variables import BINARY
from ..search.completion import completed
from ..search.ledger import Answer, Point
from ..search.run import Options, Run
from ..translators.convert import to_problem
from .result import QSERAResult, Record

_DEFAULT_ROOTS = 32


class Task:
    """Converts an input once, and reports a search of it in the user's terms."""

    def __init__(
        self,
        model: Any,
        converters: Sequence[Any],
        penalty: float | None,
        options: Options,
        *,
        sense: str | None = None,
        grid: GridOption = None,
        num_best: int = 1,
    ) -> None:
        self._program = model if isinstance(model, QuadraticProgram) else None
        self._converters = converters
        if converters and (self._program is None or sense is not None):
            raise ValueError(
                "converters work only on a QuadraticProgram, in its own sense. "
                "For soft constraints on another kind of problem, pass penalty."
            )
        problem = (
            _converted(model, converters, grid) if converters else to_problem(model, grid=grid)
        )
        self._stated = problem if sense is None else replace(problem, sense=sense)
        self._whole, self.soft = self._stated, False
        """``soft`` is whether the objective that is searched may have penalties in it."""
        if converters:
            self.soft = bool(model.linear_constraints or model.quadratic_constraints)
        elif penalty is not None and problem.constraints:
            self._whole, self.soft = _softened(self._stated, penalty), True
        roots = None
        if self._whole.sense == "root":
            in_bits = all(variable.domain == BINARY for variable in problem.encoding)
            roots = options.max_roots or (1 if in_bits else _DEFAULT_ROOTS)
        self.options = replace(options, max_roots=roots)
        if options.bounds is None:
            self._presolved = presolve(self._whole, max(num_best, roots or 1))
        else:
            self._presolved = Presolved(self._whole, self._whole)  # The paper's circuit, as it is.
        reduced = self._presolved.problem
        self.problem = _one_pattern_a_value(reduced) if num_best > 1 else reduced

    def encode(self, point: Any) -> np.ndarray | None:
        """The bits of the searched problem for a user's point, unless presolve ruled it out."""
        if self._converters:
            raise ValueError("initial_point cannot pass through converters. Leave one out.")
        return self._presolved.reduce(completed(self._whole, self._whole.encode(point)))

    def answer(self, point: Point) -> Answer:
        bits = self._presolved.restore(point.bits)
        x = self._whole.decode(bits)
        if self._converters and self._program is not None:
            for converter in reversed(self._converters):
                x = np.asarray(converter.interpret(x), dtype=float)
            return Answer(x, self._program.objective.evaluate(x), self._program.is_feasible(x))
        if self.problem is self._stated:
            return Answer(x, point.value, point.feasible)
        bits = bits[: self._stated.num_vars]
        return Answer(x, self._stated.objective.evaluate(bits), self._stated.is_feasible(bits))

    def result(
        self, run: Run, stop_reason: str, trusted: bool, operation_counts: list[dict[str, int]]
    ) -> QSERAResult:
        ledger, sign = run.ledger, -1 if self.problem.sense == "max" else 1
        points = sorted(ledger.points.values(), key=lambda point: (not point.feasible, point.cost))
        total = sum(point.shots for point in points)
        shares = [point.shots / total if total else 1 / len(points) for point in points]
        merged: dict[bytes, SolutionSample] = {}
        for point, share in zip(points, shares, strict=True):
            x, fval, feasible = ledger.answer(point)
            status = Status.SUCCESS if feasible else Status.INFEASIBLE
            if feasible and self.problem.sense == "root" and not point.is_root:
                status = Status.FAILURE
            sample = SolutionSample(x, fval, 0.0, status)
            merged.setdefault(x.tobytes(), sample).probability += share
        samples = list(merged.values())
        if self.soft:
            # Under a penalty, the search's order is not that of the user's objective.
            rest = slice(ledger.num_best, None)
            samples[rest] = sorted(samples[rest], key=lambda s: (s.status.value, sign * s.fval))
        status = samples[0].status if samples else Status.FAILURE
        proved = len(ledger.roots) >= ledger.num_best or (trusted and ledger.best is not None)
        if status is Status.SUCCESS and not proved:
            status = Status.FAILURE
        result = QSERAResult(
            variables=self._variables(),
            status=status,
            samples=samples,
            history=run.history,
            stop_reason=stop_reason,
            roots=[np.array(root) for root in sorted(ledger.roots)],
        )
        result.record = Record(
            self._whole,
            tuple(result.variable_names) if self._converters else self._stated.labels,
            np.array([self._presolved.restore(point.bits) for point in points]),
            [sign * point.value for point in points],
            [point.feasible for point in points],
            shares,
            operation_counts,
        )
        return result

    def _variables(self) -> list[Variable]:
        if self._program is not None:
            return list(self._program.variables)
        owner = QuadraticProgram()
        return [
            Variable(owner, variable.name, *variable.bounds, Variable.Type[variable.kind.upper()])
            for variable in self._stated.encoding
        ]


def _converted(program: Any, converters: Sequence[Any], grid: GridOption) -> Problem:
    """The converted program, turned back to the user's sense if a converter has negated it."""
    sense = "max" if program.objective.sense.name == "MAXIMIZE" else "min"
    for converter in converters:
        program = converter.convert(program)
    problem = to_problem(program, grid=grid)
    if problem.sense == sense:
        return problem
    return replace(problem, objective=-problem.objective, sense=sense)


def _softened(problem: Problem, penalty: float) -> Problem:
    """A constraint on bits past the user's variables defines those bits, and stays hard."""
    own = sum(len(variable.bits) for variable in problem.encoding)
    hard, soft = [], []
    for constraint in problem.constraints:
        if max(constraint.polynomial.support, default=-1) >= own:
            hard.append(constraint)
        else:
            soft.append((constraint, penalty))
    return soften(replace(problem, constraints=hard), soft)


def _one_pattern_a_value(problem: Problem) -> Problem:
    """Forbid the second pattern of bits that some values have, lest each point be found again."""
    unique = []
    for variable in problem.encoding:
        *lower, last = variable.weights or (1,)
        if overlap := sum(lower) + 1 - last:
            weights = zip(variable.bits, (*lower, -overlap), strict=True)
            unique.append(Constraint(Polynomial({(b,): w for b, w in weights}), upper=last - 1))
    return replace(problem, constraints=[*problem.constraints, *unique]) if unique else problem
