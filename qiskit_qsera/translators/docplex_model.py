"""docplex's ``Model``, read without CPLEX."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from functools import reduce
from itertools import chain, pairwise
from typing import Any

from ..model.formulation import Formulation, Interval, Key, Row, row_of_relation
from ..model.functions import Holds, at_most_one_nonzero
from ..modelling.expressions import Condition, Expression, of_factor
from ..modelling.functions import implies, maximum, minimum
from .quadratic_program import bounded_values

_LOGICAL = ("LogicalAndExpr", "LogicalOrExpr", "LogicalNotExpr")


def from_docplex(model: Any) -> Formulation:
    """The model with all its constraints hard, and its functions as they were written.

    docplex writes a function or a logical constraint with further variables and constraints, each
    of which knows its origin. They are left out, and the origin is read in their place.
    qiskit-optimization's translator is not used, because it drops the bounds of binary variables
    and refuses ranges.
    """
    for present, feature in (
        (model.has_multi_objective(), "several objectives"),
        (model.number_of_sos2, "SOS2 sets"),
    ):
        if present:
            raise ValueError(
                f"The docplex model has {feature}, which QSERA does not take. "
                "Write it with one objective and with linear or quadratic constraints."
            )
    # docplex adds the variables of a function when it is first read, so the variables come last.
    # User cuts are left out: they remove no integer point.
    reader = _Reader()
    objective = reader.expression(model.objective_expr).terms
    stated = [*model.iter_lazy_constraints(), *model.iter_constraints()]
    rows = [
        reader.row(constraint)._replace(name=constraint.name or f"c{index}")
        for index, constraint in enumerate(filter(_is_stated, stated))
    ]
    variables: dict[str, Interval | range] = {}
    for variable in list(model.iter_variables()):
        name, kind = _name(variable), variable.vartype.cplex_typecode
        if variable.is_generated():
            if kind == "B" and variable.lb == variable.ub:
                rows.append(Row(reader.variable(variable).terms, variable.lb, variable.ub))
            # The value of an and, an or or a not is part of a result.
            if _kind(_origin(variable)) not in _LOGICAL:
                continue
            rows.append(Row((of_factor(name) - reader.variable(variable)).terms, 0, 0))
        if name in variables:
            raise ValueError(f"Two variables are both written {name!r}. Rename one of them.")
        if variable.is_generated():
            variables[name] = Interval()
        elif kind in "NS":
            variables[name] = Interval(variable.lb, variable.ub, kind == "N", or_zero=True)
        else:
            variables[name] = bounded_values(variable.lb, variable.ub, integer=kind in "BI")
    for sos in model.iter_sos1():
        if not sos.is_generated():
            rows.append(at_most_one_nonzero(map(_name, sos.iter_variables()), sos.name or "sos"))
    return Formulation(variables, objective, rows, "max" if model.is_maximized() else "min")


class _Reader:
    """Turns docplex's objects into expressions and rows."""

    def __init__(self) -> None:
        self._generated: dict[int, Expression] = {}

    def row(self, constraint: Any) -> Row:
        kind = _kind(constraint)
        if kind == "RangeConstraint":
            terms = self.expression(constraint.expr).terms
            return _check_bounds(constraint, Row(terms, constraint.lb, constraint.ub))
        if kind in ("LinearConstraint", "QuadraticConstraint", "NotEqualConstraint"):
            left, right = map(self.expression, (constraint.left_expr, constraint.right_expr))
            terms = dict((left - right).terms)
            bound = -terms.pop((), 0.0)
            return _check_bounds(constraint, row_of_relation(terms, constraint.sense.name, bound))
        if kind == "PwlConstraint":
            return Row((self.variable(constraint.y) - self._function(constraint.expr)).terms, 0, 0)
        if kind not in ("IndicatorConstraint", "IfThenConstraint", "EquivalenceConstraint"):
            raise _unsupported(constraint)
        switch, then = self._condition(constraint.binary_var), constraint.linear_constraint
        switch = switch if constraint.active_value else ~switch
        if kind == "EquivalenceConstraint":
            return Row((switch - self._holds(then)).terms, 0, 0)
        return Row({implies(switch, self._holds(then)).as_product[0]: 1.0}, 1, 1)

    def expression(self, expression: Any) -> Expression:
        products: Any = ()
        if expression.is_quad_expr():
            products, linear = expression.iter_quad_triplets(), expression.linear_part
        else:
            linear = expression.to_linear_expr()
        terms: dict[Key, float] = defaultdict(float, {(): linear.get_constant()})
        functions = []
        for *variables, c in chain(products, linear.iter_terms()):
            if any(variable.is_generated() for variable in variables):
                functions.append(math.prod(map(self.variable, variables), start=c))
            else:
                terms[tuple(map(_name, variables))] += c
        return Expression(terms, *functions)

    def variable(self, variable: Any) -> Expression:
        if not variable.is_generated():
            is_binary = variable.vartype.cplex_typecode == "B"
            return Condition((_name(variable),)) if is_binary else of_factor(_name(variable))
        if variable.index not in self._generated:
            self._generated[variable.index] = self._function(_origin(variable))
        return self._generated[variable.index]

    def _function(self, origin: Any) -> Expression:
        kind = _kind(origin)
        if kind.endswith("Constraint"):
            return self._holds(origin)
        if kind in ("MaximumExpr", "MinimumExpr"):
            extremum = maximum if kind == "MaximumExpr" else minimum
            return extremum(map(self.expression, origin.iter_exprs()))
        if kind == "AbsExpr":
            return abs(self.expression(origin.argument_expr))
        if kind == "PwlExpr":
            return _piecewise(origin.pwl_func, self.expression(origin.argument_expr))
        if kind == "LogicalNotExpr":
            return ~self._condition(origin.argument_expr)
        if kind in _LOGICAL:
            combine = operator.and_ if kind == "LogicalAndExpr" else operator.or_
            return reduce(combine, map(self._condition, origin.iter_exprs()))
        raise _unsupported(origin)

    def _condition(self, operand: Any) -> Condition:
        return self.variable(operand.as_logical_operand()) == 1

    def _holds(self, constraint: Any) -> Condition:
        if _kind(constraint) == "NotEqualConstraint":
            return ~self._holds(constraint.negated_constraint)
        row = self.row(constraint)
        return Condition((Holds((row.terms,), row.lower, row.upper),))


def _piecewise(function: Any, x: Expression) -> Expression:
    """A line, plus a ramp from each breakpoint on which the slope changes."""
    form = function.pwl_def_as_breaks
    points = list(dict.fromkeys(map(tuple, form.breaksxy)))
    if len(dict(points)) < len(points):
        raise ValueError(
            "A piecewise function of the docplex model has a jump, at which it has two values. "
            "Write the jump with a comparison, as in 5 * (x >= 3)."
        )
    inner = [(v - y) / (u - t) for (t, y), (u, v) in pairwise(points)]
    changes = zip(points, pairwise([form.preslope, *inner, form.postslope]), strict=True)
    ramps = ((after - before) * maximum(x - t, 0) for (t, _), (before, after) in changes)
    return sum(ramps, points[0][1] + form.preslope * (x - points[0][0]))


def _kind(thing: Any) -> str:
    """The name of its class. Subclasses mean something else: "not equal" is a linear constraint."""
    return type(thing).__name__


def _name(variable: Any) -> str:
    return variable.name or f"x{variable.index}"


def _origin(variable: Any) -> Any:
    """The function or the constraint whose value a generated variable holds, if it holds one."""
    origin = variable.origin
    if isinstance(origin, tuple):
        return origin[0] if origin[1] == 0 else None
    return origin


def _is_stated(constraint: Any) -> bool:
    is_function = _kind(constraint) == "PwlConstraint" and constraint.y.is_generated()
    return not (is_function or constraint.is_generated())


def _unsupported(thing: Any) -> ValueError:
    return ValueError(
        f"The docplex model has a {_kind(thing)}, which QSERA does not take: {thing}. "
        "Write it with linear, quadratic or logical constraints."
    )


def _check_bounds(constraint: Any, row: Row) -> Row:
    """The row, unless docplex has cut its bound to 1e20 and the left side can get that far."""
    is_range = _kind(constraint) == "RangeConstraint"
    written = [abs(bound) for bound in (row.lower, row.upper) if is_range or math.isfinite(bound)]
    if min(max(written, default=0), sum(map(abs, row.terms.values()))) >= constraint.model.infinity:
        raise ValueError(
            "A constraint of the docplex model has a bound of 1e20 or more, which docplex has cut "
            "or taken for infinite, and coefficients that reach it. Scale it down."
        )
    return row
