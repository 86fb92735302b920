"""Converting any kind of input to a ``Problem``."""

from __future__ import annotations

import os
from typing import Any

from ..model.grid import GridOption
from ..model.problem import Problem, check_sense
from .files import from_file
from .objects import from_object, unwrapped


def to_problem(model: Any, *, grid: GridOption = None) -> Problem:
    """Turn a model into a :class:`Problem` that keeps its variables' names and order.

    A variable without bounds gets those that the constraints imply, or that no optimum
    passes. A continuous one needs no bits if an equality defines it, as for a slack, or if it only
    bounds others, as a makespan does.

    Args:
        model: One of these:

            - a :class:`Model`, a :class:`Problem`, a :class:`Polynomial`, or a dict of terms in
              numbered or named binary variables;
            - a square NumPy, SciPy or pandas matrix Q, for the minimum of x'Qx over bits;
            - a ``QuadraticProgram``, an opt-mapper ``OptimizationProblem`` or a docplex ``Model``;
            - a diagonal ``SparsePauliOp``, whose variable k is the bit of qubit k;
            - dimod's ``BinaryQuadraticModel``, ``QuadraticModel``, ``BinaryPolynomial``,
              ``ConstrainedQuadraticModel`` or ``DiscreteQuadraticModel``, or a model of qubovert;
            - a pair of any of these and an offset, or an Ising model as ``(h, J)`` or
              ``(h, J, offset)``;
            - a ``pathlib.Path``, which goes to :func:`read_problem`;
            - an object with a method ``to_problem()``, ``to_quadratic_program()``,
              ``to_optimization_problem()`` or ``to_bqm()`` that returns any of these.
        grid: For each variable that is truly continuous, the number of evenly spaced values from
            its lower to its upper bound. Or a dict by name, of such numbers or of the values.

    Returns:
        The problem in bits.

    Raises:
        TypeError: The model is none of these.
        ValueError: It holds something that QSERA cannot search, such as a continuous variable
            without ``grid``.

    >>> to_problem({"a": 1, ("a", "b"): -2}).variable_names
    ('a', 'b')
    """
    return converted(model, grid=grid)


def converted(
    model: Any, *, grid: GridOption = None, sense: str | None = None, distinct: int = 1
) -> Problem:
    """:func:`to_problem`, for a search in another ``sense`` or for ``distinct`` best points."""
    if sense is not None:
        check_sense(sense)
    model = unwrapped(model)
    if isinstance(model, os.PathLike):
        return from_file(model, None, grid=grid, sense=sense, distinct=distinct)
    return from_object(model, grid=grid, sense=sense, distinct=distinct)
