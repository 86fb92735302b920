"""docplex's ``Model``, read without CPLEX."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import chain
from typing import Any

from ..model.formulation import Formulation, Not, Row
from .quadratic_program import between, interval

Terms = dict[tuple[str, ...], float]


def from_docplex(model: Any) -> Formulation:
    """The model with its linear, quadratic, range, indicator and SOS1 constraints, all hard.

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
    # docplex adds the variables and constraints of a logical expression when it is first read,
    # so the variables come last. User cuts are left out: they remove no integer point.
    objective = _terms(model.objective_expr)
    rows = [_row(row) for row in chain(model.iter_lazy_constraints(), model.iter_constraints())]
    variables = {}
    for variable in model.iter_variables():
        name, kind, lower = _name(variable), variable.vartype.cplex_typecode, variable.lb
        if name in variables:
            raise ValueError(f"Two variables are both written {name!r}. Rename one of them.")
        if kind == "C" and variable.is_generated():
            raise ValueError(
                "The docplex model uses a function such as abs, min or max, for which docplex adds "
                "a continuous variable. Write it with an integer variable and constraints."
            )
        if kind in "NS":  # Semi-integer or semi-continuous: zero, or between the bounds.
            rows.append(Row({(name, name): 1.0, (name,): -lower}, lower=0))
            lower = 0
        variables[name] = between(lower, variable.ub, integer=kind in "BIN")
    sets = [[_name(member) for member in sos.iter_variables()] for sos in model.iter_sos1()]
    return Formulation(variables, objective, rows, "max" if model.is_maximized() else "min", sets)


def _name(variable: Any) -> str:
    return variable.name or f"x{variable.index}"


def _row(constraint: Any) -> Row:
    # Subclasses of these mean something else: "not equal" derives from LinearConstraint.
    kind = type(constraint).__name__
    if kind == "RangeConstraint":
        return _uncut(constraint, _terms(constraint.expr), constraint.lb, constraint.ub)
    if kind in ("LinearConstraint", "QuadraticConstraint"):
        terms = _terms(constraint.left_expr)
        for key, coefficient in _terms(constraint.right_expr).items():
            terms[key] -= coefficient
        rhs = -terms.pop(())
        return _uncut(constraint, terms, *interval(constraint.sense.name, rhs))
    if kind == "IndicatorConstraint":
        switch = _name(constraint.binary_var)
        when = switch if constraint.active_value else Not(switch)
        return _row(constraint.linear_constraint)._replace(when=when)
    raise ValueError(
        f"The docplex model has a constraint of type {kind}, which QSERA does not take: "
        f"{constraint}. Write it with linear, quadratic, range or indicator constraints."
    )


def _uncut(constraint: Any, terms: Terms, lower: float, upper: float) -> Row:
    """docplex cuts a larger bound to 1e20, which matters if the left side can get that far."""
    is_range = type(constraint).__name__ == "RangeConstraint"
    written = [abs(bound) for bound in (lower, upper) if is_range or math.isfinite(bound)]
    if min(max(written, default=0), sum(map(abs, terms.values()))) >= constraint.model.infinity:
        raise ValueError(
            "A constraint of the docplex model has a bound of 1e20 or more, which docplex has cut "
            "or taken for infinite, and coefficients that reach it. Scale it down."
        )
    return Row(terms, lower, upper)


def _terms(expression: Any) -> Terms:
    terms: Terms = defaultdict(float)
    if expression.is_quad_expr():
        for first, second, coefficient in expression.iter_quad_triplets():
            terms[_name(first), _name(second)] += coefficient
        linear = expression.linear_part
    else:
        linear = expression.to_linear_expr()
    terms[()] += linear.get_constant()
    for variable, coefficient in linear.iter_terms():
        terms[(_name(variable),)] += coefficient
    return terms
