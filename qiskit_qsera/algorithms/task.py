"""Translates a user's model into the problem to search, and the search back into their terms."""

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
from ..search.measured import Answer, Point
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
        options: Options,
        converters: Sequence[Any] = (),
        penalty: float | None = None,
        sense: str | None = None,
        grid: GridOption = None,
        num_best: int = 1,
    ) -> None:
        self._model, self._converters = model, converters
        if converters and (not isinstance(model, QuadraticProgram) or sense is not None):
            raise ValueError(
                "converters work only on a QuadraticProgram, in its own sense. "
                "For soft constraints on another kind of problem, pass penalty."
            )
        # A search for roots may list many, unless all variables turn out to be binary.
        distinct = max(num_best, (options.max_roots or _DEFAULT_ROOTS) if sense == "root" else 1)
        self.soft: bool
        """Whether the objective that is searched may have penalties in it."""
        if converters:
            self._stated = self._unreduced = _through_converters(model, converters, grid, distinct)
            self.soft = bool(model.linear_constraints or model.quadratic_constraints)
        else:
            self._stated = stated = converted(model, grid=grid, sense=sense, distinct=distinct)
            self.soft = bool(penalty and stated.constraints)
            self._unreduced = _softened(stated, penalty) if penalty and self.soft else stated
        problem, roots = self._unreduced, None
        if problem.sense == "root":
            in_bits = all(variable.domain == BINARY for variable in self._stated.encoding)
            roots = options.max_roots or (1 if in_bits else _DEFAULT_ROOTS)
        self.options = replace(options, max_roots=roots)
        if options.bounds is None:
            self._presolved = presolve(problem, max(num_best, roots or 1))
        else:  # The paper's circuit runs on the problem as it is.
            self._presolved = Presolved(problem, problem)
        reduced = self._presolved.problem
        self.problem = _with_unique_encodings(reduced) if num_best > 1 else reduced

    def encode(self, point: Any) -> np.ndarray | None:
        """The bits of the searched problem for a user's point, unless presolve ruled it out."""
        if self._converters:
            raise ValueError("initial_point cannot pass through converters. Leave one out.")
        if isinstance(point, OptimizationResult):
            if point.x is None:
                raise ValueError("initial_point is a result with no point. Leave it out.")
            point = point.variables_dict
        bits = self._unreduced.encode(point)
        if not self.soft and (broken := violated(self._stated, bits)):
            more = f" and {len(broken) - 5} more" * (len(broken) > 5)
            warnings.warn(
                f"initial_point is infeasible, so it is of no help to the search: it breaks "
                f"{printable(', '.join(broken[:5]))}{more}.",
                stacklevel=3,
            )
        return self._presolved.reduce(bits)

    def answer(self, point: Point) -> Answer:
        """A point of the searched problem, in the user's terms."""
        bits = self._presolved.restore(point.bits)
        x = self._unreduced.decode(bits)
        if self._converters:
            for converter in reversed(self._converters):
                x = np.asarray(converter.interpret(x), dtype=float)
            return Answer(x, self._model.objective.evaluate(x), self._model.is_feasible(x))
        if self.problem is self._stated:
            return Answer(x, point.value, point.feasible)
        bits = bits[: self._stated.num_vars]
        return Answer(x, self._stated.objective.evaluate(bits), self._stated.is_feasible(bits))

    def result(
        self, run: Run, stop_reason: str, trusted: bool, operation_counts: list[dict[str, int]]
    ) -> QSERAResult:
        """The result of a run. ``trusted`` is whether it has grounds to call its best optimal."""
        measured, sign = run.measured, -1 if self.problem.sense == "max" else 1
        points = sorted(measured.points.values(), key=lambda p: (not p.feasible, p.loss))
        total = sum(point.shots for point in points)
        shares = [point.shots / total if total else 1 / len(points) for point in points]
        restored = [self._presolved.restore(point.bits) for point in points]
        winners = {*points[:1], *measured.leaders, *(p for p in points if p.is_root and p.feasible)}
        by_x: dict[tuple[float, ...], SolutionSample] = {}
        warning = None
        for point, bits, share in zip(points, restored, shares, strict=True):
            x, fval, feasible = measured.answer(point)
            status, doubt = self._judge(point, bits, feasible, point in winners)
            by_x.setdefault(tuple(x), SolutionSample(x, fval, 0.0, status)).probability += share
            warning = warning or doubt
        samples = list(by_x.values())
        if self.soft:
            # Under a penalty, the search's order is not that of the user's objective.
            rest = slice(measured.num_best, None)
            samples[rest] = sorted(samples[rest], key=lambda s: (s.status.value, sign * s.fval))
        status = samples[0].status if samples else Status.FAILURE
        proved = len(measured.roots) >= measured.num_best or (trusted and measured.leaders)
        if status is Status.SUCCESS and not proved:
            status = Status.FAILURE
        if warning:
            warnings.warn(warning, stacklevel=3)
            status, stop_reason = Status.FAILURE, "precision" if trusted else stop_reason
        result = QSERAResult(
            variables=self._variables(),
            status=status,
            samples=samples,
            history=run.history,
            stop_reason=stop_reason,
            roots=[as_array(root) for root in sorted(measured.roots)],
        )
        result.record = Record(
            problem=self._unreduced,
            labels=tuple(result.variable_names) if self._converters else self._stated.labels,
            bits=np.array(restored),
            values=[sign * point.value for point in points],
            feasible=[point.feasible for point in points],
            shares=shares,
            operation_counts=operation_counts,
            violated=self._violated(measured.answer(points[0]), restored[0]) if points else (),
        )
        return result

    @cached_property
    def _digit_checks(self) -> tuple[DigitCheck, DigitCheck]:
        return DigitCheck(self._unreduced), DigitCheck(self.problem)

    def _judge(
        self, point: Point, restored: np.ndarray, feasible: bool, is_winner: bool
    ) -> tuple[Status, str | None]:
        """A point's status, and a warning if lost digits at that point cast doubt on the result.

        ``feasible`` is the verdict of the user's own constraints.
        """
        status = Status.SUCCESS if feasible else Status.INFEASIBLE
        if feasible and self.problem.sense == "root" and not point.is_root:
            status = Status.FAILURE
        for check, bits in zip(self._digit_checks, (restored, point.bits), strict=True):
            if doubt := (is_winner and check.of_value(bits)) or check.of_verdict(bits):
                if is_winner:
                    return Status.FAILURE, doubt
                status = Status.FAILURE
        if self.soft or feasible == point.feasible:
            return status, None
        # Presolve let an infeasible point win, or lost a feasible one. A second encoding of a
        # value is no such loss: only ``problem`` forbids it.
        wrong = is_winner if point.feasible else not self._presolved.problem.is_feasible(point.bits)
        return status, too_few_digits("the verdict on a point") if wrong else None

    def _violated(self, answer: Answer, restored: np.ndarray) -> tuple[str, ...]:
        """The names of the user's constraints that a point breaks."""
        if answer.feasible:
            return ()
        if self._converters:
            _, variables, rows = self._model.get_feasibility_info(answer.x)
            return tuple(element.name for element in [*rows, *variables])
        return violated(self._stated, restored)

    def _variables(self) -> list[Variable]:
        if isinstance(self._model, QuadraticProgram):
            return list(self._model.variables)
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


def _with_unique_encodings(problem: Problem) -> Problem:
    """Forbid the second encoding that some integers have, so that no point is found twice."""
    unique = []
    for variable in problem.encoding:
        *lower, last = variable.weights or (1,)
        if overlap := sum(lower) + 1 - last:
            weights = zip(variable.bits, (*lower, -overlap), strict=True)
            unique.append(Constraint(Polynomial({(b,): w for b, w in weights}), upper=last - 1))
    return replace(problem, constraints=[*problem.constraints, *unique]) if unique else problem
