"""The one door through which every kind of input becomes a ``Problem``."""

from __future__ import annotations

import os
from typing import Any

from ..model.grid import GridOption
from ..model.problem import Problem
from .files import read_problem
from .objects import from_object, unwrapped


def to_problem(model: Any, *, grid: GridOption = None) -> Problem:
    """Turn a model into a :class:`Problem` that keeps its variables' names and order.

    A variable without bounds gets those that the constraints imply. A continuous one needs no
    bits if an equality defines it, as for a slack.

    Args:
        model: One of these:

            - a :class:`Problem`, a :class:`Polynomial`, or a dict of terms in numbered or named
              binary variables;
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

    Raises:
        TypeError: The model is none of these.
        ValueError: It holds something that QSERA cannot search, such as a continuous variable
            without ``grid``.

    >>> to_problem({"a": 1, ("a", "b"): -2}).variable_names
    ('a', 'b')
    """
    model = unwrapped(model)
    if isinstance(model, os.PathLike):
        return read_problem(model, grid=grid)
    return from_object(model, grid=grid)
