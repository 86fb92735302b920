"""Preparing a user's input for the search, and reporting the search in the user's terms."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from qiskit_optimization import QuadraticProgram
from qiskit_optimization.algorithms import OptimizationResult, SolutionSample
from qiskit_optimization.algorithms import OptimizationResultStatus as Status
from qiskit_optimization.problems import Variable

from ..model.formulation import OneHot
from ..model.grid import GridOption
from ..model.lost_digits import DigitCheck, too_few_digits
from ..model.penalty import soften
from ..model.polynomial import Polynomial
from ..model.presolve import Presolved, presolve
from ..model.printing import printable
from ..model.problem import Constraint, Problem
from ..model.variables import BINARY, as_array
from ..search.ledger import Answer, Point
from ..search.run import Options, Run
from ..translators.convert import converted
from .result import QSERAResult, Record, violated

_DEFAULT_ROOTS = 32


class Task:
    """One call of ``solve``. It holds the problem at three stages.

    ``_stated`` is the input in bits, by which every point is judged. ``_unreduced`` has any penalty
    in place of constraints. ``problem`` is that after presolve, and is searched.
    """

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
        # A search for roots may list many, unless all variables turn out to be binary.
        distinct = max(num_best, (options.max_roots or _DEFAULT_ROOTS) if sense == "root" else 1)
        if converters:
            problem = _through_converters(model, converters, grid, distinct)
        else:
            problem = converted(model, grid=grid, sense=sense, distinct=distinct)
        self._stated = problem
        self._unreduced, self.soft = self._stated, False
        """``soft`` is whether the objective that is searched may have penalties in it."""
        if converters:
            self.soft = bool(model.linear_constraints or model.quadratic_constraints)
        elif penalty is not None and problem.constraints:
            self._unreduced, self.soft = _softened(self._stated, penalty), True
        roots = None
        if self._unreduced.sense == "root":
            in_bits = all(variable.domain == BINARY for variable in problem.encoding)
            roots = options.max_roots or (1 if in_bits else _DEFAULT_ROOTS)
        self.options = replace(options, max_roots=roots)
        if options.bounds is None:
            self._presolved = presolve(self._unreduced, max(num_best, roots or 1))
        else:
            self._presolved = Presolved(
                self._unreduced, self._unreduced
            )  # The paper's circuit, as it is.
        reduced = self._presolved.problem
        self.problem = _one_pattern_a_value(reduced) if num_best > 1 else reduced

    def encode(self, point: Any) -> np.ndarray | None:
        """The bits of the searched problem for a user's point, unless presolve ruled it out."""
        if self._converters:
            raise ValueError("initial_point cannot pass through converters. Leave one out.")
        if isinstance(point, OptimizationResult):
            if point.x is None:
                raise ValueError("initial_point is a result with no point. Leave it out.")
            point = point.variables_dict
        bits = self._unreduced.encode(point)
        if broken := violated(self._stated, bits) if not self.soft else ():
            more = f" and {len(broken) - 5} more" * (len(broken) > 5)
            warnings.warn(
                f"initial_point is infeasible, so it is of no help to the search: it breaks "
                f"{printable(', '.join(broken[:5]))}{more}.",
                stacklevel=3,
            )
        return self._presolved.reduce(bits)

    @cached_property
    def _digits(self) -> tuple[DigitCheck, DigitCheck]:
        return DigitCheck(self._unreduced), DigitCheck(self.problem)

    def _doubt(self, point: Point, bits: np.ndarray, is_best: bool) -> str | None:
        """A warning, if floats may have decided a point's verdict, or a best point's value."""
        for check, own in zip(self._digits, (bits, point.bits), strict=True):
            if doubt := (is_best and check.of_value(own)) or check.of_verdict(own):
                return doubt
        return None

    def _is_misjudged(self, point: Point, answer: Answer, is_best: bool) -> bool:
        """Whether presolve has lost a feasible point, or let an infeasible one win."""
        if self.soft or answer.feasible == point.feasible:
            return False
        # The second pattern of a value is forbidden to the search, but no less feasible.
        return is_best if point.feasible else not self._presolved.problem.is_feasible(point.bits)

    def _violated(self, point: Point) -> tuple[str, ...]:
        if self._converters and self._program is not None:
            _, variables, rows = self._program.get_feasibility_info(self.answer(point).x)
            broken: list[Any] = [*rows, *variables]
            return tuple(element.name for element in broken)
        return violated(self._stated, self._presolved.restore(point.bits))

    def answer(self, point: Point) -> Answer:
        bits = self._presolved.restore(point.bits)
        x = self._unreduced.decode(bits)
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
        originals = [self._presolved.restore(point.bits) for point in points]
        best = {*points[:1], *ledger.leaders, *(p for p in points if p.is_root and p.feasible)}
        merged: dict[tuple[float, ...], SolutionSample] = {}
        doubts = []
        for point, bits, share in zip(points, originals, shares, strict=True):
            x, fval, feasible = answer = ledger.answer(point)
            status = Status.SUCCESS if feasible else Status.INFEASIBLE
            doubt = self._doubt(point, bits, point in best)
            if doubt or (feasible and self.problem.sense == "root" and not point.is_root):
                status = Status.FAILURE
            if doubt and point in best:
                doubts.append(doubt)
            elif self._is_misjudged(point, answer, point in best):
                doubts.append(too_few_digits("the verdict on a point"))
            sample = SolutionSample(x, fval, 0.0, status)
            merged.setdefault(tuple(x), sample).probability += share
        samples = list(merged.values())
        if self.soft:
            # Under a penalty, the search's order is not that of the user's objective.
            rest = slice(ledger.num_best, None)
            samples[rest] = sorted(samples[rest], key=lambda s: (s.status.value, sign * s.fval))
        status = samples[0].status if samples else Status.FAILURE
        proved = len(ledger.roots) >= ledger.num_best or (trusted and ledger.best is not None)
        if status is Status.SUCCESS and not proved:
            status = Status.FAILURE
        if doubts:
            warnings.warn(doubts[0], stacklevel=3)
            status, stop_reason = Status.FAILURE, "precision" if trusted else stop_reason
        result = QSERAResult(
            variables=self._variables(),
            status=status,
            samples=samples,
            history=run.history,
            stop_reason=stop_reason,
            roots=[as_array(root) for root in sorted(ledger.roots)],
        )
        result.record = Record(
            self._unreduced,
            tuple(result.variable_names) if self._converters else self._stated.labels,
            np.array(originals),
            [sign * point.value for point in points],
            [point.feasible for point in points],
            shares,
            operation_counts,
            self._violated(points[0]) if points and not ledger.answer(points[0]).feasible else (),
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


def _through_converters(
    program: Any, converters: Sequence[Any], grid: GridOption, distinct: int
) -> Problem:
    """The converted program, turned back to the user's sense if a converter has negated it."""
    sense = "max" if program.objective.sense.name == "MAXIMIZE" else "min"
    for converter in converters:
        program = converter.convert(program)
    problem = converted(program, grid=grid, distinct=distinct)
    if problem.sense == sense:
        return problem
    return replace(problem, objective=-problem.objective, sense=sense)


def _softened(problem: Problem, penalty: float) -> Problem:
    """All constraints become soft but those that give a variable exactly one of its helper bits."""
    helpers = defaultdict(list)
    for helper in problem.helpers:
        if isinstance(helper.label, OneHot):
            helpers[helper.label.variable].append(helper.first_bit)
    groups = set(map(tuple, helpers.values()))
    hard, soft = [], []
    for constraint in problem.constraints:
        if constraint.polynomial.support in groups and constraint.lower == constraint.upper == 1:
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
