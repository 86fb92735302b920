"""Choosing the translator for a Python object, and running it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ..model.formulation import Formulation
from ..model.grid import Grid, GridOption
from ..model.polynomial import Polynomial
from ..model.polynomial.exact import number
from ..model.presolve.encoding import in_bits
from ..model.problem import Problem
from ..modelling.expressions import Expression
from ..modelling.model import Model
from . import dimod_models
from .containers import from_dict, from_frame, from_ising, from_matrix
from .docplex_model import from_docplex
from .pauli import from_pauli
from .quadratic_program import from_quadratic_program

Translator = Callable[[Any], Problem | Formulation]

_FOREIGN_TYPES: tuple[tuple[str, str, Translator], ...] = (
    ("qiskit_optimization", "QuadraticProgram", from_quadratic_program),
    ("qiskit_addon_opt_mapper.problems", "OptimizationProblem", from_quadratic_program),
    ("qiskit.quantum_info", "SparsePauliOp", from_pauli),
    ("qiskit.quantum_info", "Pauli", from_pauli),
    ("dimod", "BinaryQuadraticModel", dimod_models.from_quadratic_model),
    ("dimod", "QuadraticModel", dimod_models.from_quadratic_model),
    ("dimod", "BinaryPolynomial", dimod_models.from_binary_polynomial),
    ("dimod", "ConstrainedQuadraticModel", dimod_models.from_constrained_model),
    ("dimod", "DiscreteQuadraticModel", dimod_models.from_discrete_model),
    ("docplex.mp.model", "Model", from_docplex),
    ("numpy", "ndarray", from_matrix),
    ("scipy.sparse", "spmatrix", from_matrix),
    ("scipy.sparse", "sparray", from_matrix),
    ("pandas", "DataFrame", from_frame),
)
_CONVERSION_METHODS = ("to_problem", "to_quadratic_program", "to_optimization_problem", "to_bqm")


def unwrapped(model: Any) -> Any:
    """What an object that converts itself stands for, and any other object as it is."""
    if not isinstance(model, type) and _foreign_translator(model) is None:
        for method in _CONVERSION_METHODS:
            if callable(getattr(model, method, None)):
                return unwrapped(getattr(model, method)())
    return model


def from_object(
    model: Any, *, grid: GridOption = None, sense: str | None = None, distinct: int = 1
) -> Problem:
    """Any model but a file as a problem, for a search in a ``sense`` for ``distinct`` points."""
    checked = Grid(grid)
    model = unwrapped(model)
    if isinstance(model, tuple) and len(model) in (2, 3) and _ends_with_offset(model):
        inner = model[0] if len(model) == 2 else model[:2]
        problem = from_object(inner, grid=grid, sense=sense, distinct=distinct)
        return replace(problem, objective=problem.objective + number(model[-1], "The offset"))
    found = _translated(model)
    if isinstance(found, Formulation):
        return in_bits(replace(found, sense=sense or found.sense), checked, distinct)
    checked.check_names(found.gridded)
    is_other_sense = sense not in (None, found.sense)
    for variable in found.encoding:
        needs_more_values = distinct > 1 and variable.definition is None
        if variable.name in found.dominated and (is_other_sense or needs_more_values):
            raise ValueError(
                f"This Problem has only the values of {variable.name!r} that its one best point "
                "can have. For another sense or for several points, pass the model or the Path "
                "that it was made from, or give the variable bounds."
            )
    return replace(found, sense=sense) if sense and is_other_sense else found


def _translated(model: Any) -> Problem | Formulation:
    if isinstance(model, Problem | Formulation):
        return model
    if isinstance(model, Model):
        return model.formulation()
    if isinstance(model, Polynomial):
        return Problem(model)
    if (translate := _foreign_translator(model)) is not None:
        return translate(model)
    if isinstance(model, Mapping):
        return from_dict(model)
    if isinstance(model, list | tuple) and model:
        if all(map(_is_row, model)):
            return from_matrix(model)
        has_fields = isinstance(model[0], Mapping) or _is_row(model[0])
        if len(model) == 2 and has_fields and isinstance(model[1], Mapping):
            return from_ising(*model)
    raise TypeError(
        f"An object of type {type(model).__name__} is not a problem that QSERA knows. "
        + _advice(model)
    )


def _foreign_translator(model: Any) -> Translator | None:
    for module, name, translate in _FOREIGN_TYPES:
        # No object can be an instance of a class whose library has not been imported.
        if isinstance(model, getattr(sys.modules.get(module), name, ())):
            return translate
    return None


def _ends_with_offset(parts: tuple[Any, ...]) -> bool:
    return isinstance(parts[-1], Real) and not isinstance(parts[0], Real)


def _is_row(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _advice(model: Any) -> str:
    if isinstance(model, str):
        return "To read a file, pass read_problem(name) or a pathlib.Path."
    if isinstance(model, type):
        return f"Pass an instance of {model.__name__}, not the class."
    if isinstance(model, Expression):
        return "Make it the objective of its Model, by minimize or maximize, and pass the Model."
    if callable(model):
        return "A function needs a grid: pass Problem.from_function(function, {'x': values})."
    return (
        "Pass a Model, a Problem, a Polynomial, a dict of terms, a square matrix, a "
        "QuadraticProgram, a diagonal SparsePauliOp, a model of opt-mapper, dimod or docplex, or "
        "the Path of a file."
    )
