"""From a formulation to a problem in bits."""

from __future__ import annotations

import math
from dataclasses import replace

from ..formulation import Formulation
from ..grid import Grid
from ..penalty import Soft, big_m_constraints, soften
from ..problem import Constraint, Problem
from .domains import DomainResolver
from .permutations import add_all_different


def in_bits(model: Formulation, grid: Grid, distinct: int = 1) -> Problem:
    """The model as a problem with the same variables, which keeps its ``distinct`` best points."""
    resolver = DomainResolver(model, grid, distinct)
    reducer = resolver.reducer
    add_all_different(reducer, model.all_different)
    encoder = reducer.encoder()
    hard, soft = [], []
    for row in reducer.rows:
        if (row.lower, row.upper) == (-math.inf, math.inf):
            continue
        constraint = reducer.constraint(row, encoder.polynomial(row.terms))
        if row.weight is not None:
            soft.append(Soft(constraint, row.weight, row.power))
        elif row.when is not None:
            switch = encoder.polynomial({(row.when,): 1.0})
            hard += [
                replace(found, name=row.name) for found in big_m_constraints(constraint, switch)
            ]
        # The bounds of a defined variable often follow from its definition.
        elif not (reducer.definitions and constraint.always_holds):
            hard.append(constraint)
    problem = Problem(
        encoder.polynomial(reducer.objective),
        sense=model.sense,
        constraints=hard,
        encoding=encoder.variables[: len(model.variables)],
        helpers=encoder.variables[len(model.variables) :],
        gridded=tuple(resolver.gridded),
        dominated=tuple(resolver.dominated),
    )
    if soft:
        problem = soften(problem, soft)
    if model.ceiling < math.inf:
        ceiling = Constraint(problem.objective, upper=model.ceiling)
        if not ceiling.always_holds:
            problem = replace(problem, constraints=(*problem.constraints, ceiling))
    return problem
