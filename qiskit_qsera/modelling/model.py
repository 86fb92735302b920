"""The class ``Model``, which collects variables, constraints and an objective."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ..model.formulation import Formulation, Interval, Row, Terms, labels_in
from ..model.limits import MAX_VARIABLES, TooLargeError, whole_number
from ..model.variables import BINARY, SPIN, Domain, checked_domain
from ..model.versioned import Versioned
from .expressions import Condition, Expression, as_condition, as_expression, of_factor
from .functions import AllDifferent

Keys = int | Iterable[Hashable] | None


class IndexedLabel(tuple[str, Hashable]):
    """The label ``(name, key)`` of one of several variables. It prints as ``name[key]``."""

    __slots__ = ()

    def __str__(self) -> str:
        name, key = self
        return f"{name}[{','.join(map(str, key)) if isinstance(key, tuple) else key}]"


class Model(Versioned):
    """An optimization model in named variables, written with Python's operators.

    Expressions have ``+``, ``-``, ``*``, ``/``, ``**`` and ``abs``, and may be of any degree.
    Comparing them gives a condition. Conditions and binary variables combine by ``&``, ``|``,
    ``^`` and ``~``, and count as 0 or 1 in arithmetic. See also :func:`maximum`, :func:`minimum`,
    :func:`sum_largest`, :func:`implies` and :func:`all_different`. The oracle computes all of
    these itself, so they add no variable to the search.

    Pass a model to :meth:`QSERAOptimizer.solve`, :func:`estimate_resources` or :func:`to_problem`.
    A result's ``assignment`` has the value of a variable under its name, or under its name and key.

    >>> from qiskit_qsera import QSERAOptimizer, maximum
    >>> model = Model()
    >>> first = model.binary("first", 4)
    >>> load = sum(time * x for time, x in zip([3, 5, 6, 8], first))
    >>> model.add(first[0] == 1)
    >>> model.minimize(maximum(load, 22 - load))
    >>> result = QSERAOptimizer(seed=1).solve(model)
    >>> result.fval, result.assignment["first", 3]
    (11.0, 1)
    """

    def __init__(self) -> None:
        self._domains: dict[Hashable, Domain | Interval] = {}
        self._variables: dict[str, Any] = {}
        self._rows: list[Row] = []
        self._all_different: list[tuple[Sequence[Hashable], str | None]] = []
        self._objective: Terms = {}
        self._sense = "min"

    def binary(self, name: str, keys: Keys = None) -> Any:
        """Add variables that are 0 or 1. Each is also a condition.

        Args:
            name: A name that no other variable of the model has.
            keys: Nothing for one variable, a count for a list, or an iterable of keys for a dict.

        Returns:
            The variable, the list or the dict.

        Raises:
            ValueError: The name is taken, a key is repeated, or there are too many variables.
        """
        return self._declare(name, keys, BINARY)

    def integer(
        self, name: str, keys: Keys = None, *, lower: float = 0, upper: float = math.inf
    ) -> Any:
        """Add integer variables. One with m values takes ⌈log₂ m⌉ qubits.

        Args:
            name: As for :meth:`binary`.
            keys: As for :meth:`binary`.
            lower: The least value.
            upper: The greatest value. An infinite bound must follow from the rest of the model.

        Returns:
            The variable, the list or the dict.

        Raises:
            ValueError: As for :meth:`binary`, or no whole number lies between the bounds.
        """
        interval = Interval(lower, upper).checked(name)
        return self._declare(name, keys, interval.domain or interval)

    def spin(self, name: str, keys: Keys = None) -> Any:
        """Add variables that are +1 or -1.

        Args:
            name: As for :meth:`binary`.
            keys: As for :meth:`binary`.

        Returns:
            The variable, the list or the dict.

        Raises:
            ValueError: As for :meth:`binary`.
        """
        return self._declare(name, keys, SPIN)

    def choice(self, name: str, keys: Keys = None, *, values: Iterable[float]) -> Any:
        """Add variables that each take one of some numbers, such as sizes or points of a grid.

        Args:
            name: As for :meth:`binary`.
            keys: As for :meth:`binary`.
            values: The numbers.

        Returns:
            The variable, the list or the dict.

        Raises:
            ValueError: As for :meth:`binary`, or there are no values, or one is not a number.
        """
        listed = values if isinstance(values, range) else list(dict.fromkeys(values))
        return self._declare(name, keys, checked_domain(name, listed))

    def __getitem__(self, name: str) -> Any:
        """The variable, the list or the dict that was added under a name."""
        if name not in self._variables:
            raise KeyError(f"The model has no variable {name!r}, only {list(self._variables)}.")
        return self._variables[name]

    def add(self, condition: Condition | Iterable[Condition], name: str | None = None) -> None:
        """Add a hard constraint. For a soft one, put ``cost * ~condition`` in the objective.

        Args:
            condition: A condition, or an iterable or a dict of them.
            name: What ``result.violated`` calls it. Several get their index or key as well.

        Raises:
            TypeError: It is not a condition.
            ValueError: It uses a variable of another model.
        """
        named: dict[Any, Any] = {None: condition}
        if isinstance(condition, Iterable) and not isinstance(condition, str):
            named = dict(condition if isinstance(condition, Mapping) else enumerate(condition))
        checked = {key: as_condition(value) for key, value in named.items()}
        for value in checked.values():
            self._check_variables(value)
        for key, value in checked.items():
            own = name if key is None or name is None else str(IndexedLabel((name, key)))
            own = f"c{len(self._rows) + len(self._all_different)}" if own is None else own
            if isinstance(value, AllDifferent) and value.labels:
                self._all_different.append((value.labels, own))
            else:
                self._rows.append(Row({value.as_product[0]: 1.0}, 1, 1, name=own))

    def minimize(self, objective: Expression | float) -> None:
        """Look for the least value of an expression, in place of any earlier objective.

        Args:
            objective: An expression. It may be a ratio ``p / q`` or ``p / q ** 0.5``, if q is
                above 0 at every point.

        Raises:
            TypeError: It is not an expression.
            ValueError: It uses a variable of another model.
        """
        self._objective, self._sense = self._check_variables(as_expression(objective)), "min"

    def maximize(self, objective: Expression | float) -> None:
        """Look for the greatest value of an expression, in place of any earlier objective.

        Args:
            objective: As for :meth:`minimize`.

        Raises:
            TypeError: It is not an expression.
            ValueError: It uses a variable of another model.
        """
        self._objective, self._sense = self._check_variables(as_expression(objective)), "max"

    @property
    def objective(self) -> Expression:
        """The expression that is minimised or maximised. It is 0 until one is set."""
        return Expression(self._objective)

    def formulation(self) -> Formulation:
        """The model as it stands.

        :meta private:
        """
        domains, rows, sets = dict(self._domains), tuple(self._rows), tuple(self._all_different)
        return Formulation(domains, self._objective, rows, self._sense, all_different=sets)

    def _declare(self, name: str, keys: Keys, domain: Domain | Interval) -> Any:
        if not isinstance(name, str):
            raise TypeError(f"A variable's name must be a string, not {name!r}.")
        if name in self._variables:
            raise ValueError(f"The model already has a variable {name!r}. Choose another name.")
        is_count = isinstance(keys, Integral | float)
        listed: Any = [None] if keys is None else keys
        if is_count:
            listed = range(whole_number(keys, f"The number of variables {name!r}"))
        elif not isinstance(listed, range):
            listed = [key.item() if isinstance(key, np.generic) else key for key in listed]
        if len(self._domains) + len(listed) > MAX_VARIABLES:
            raise TooLargeError(
                f"With {name!r}, the model has over {MAX_VARIABLES:,} variables. Use fewer."
            )
        labels = {key: name if keys is None else IndexedLabel((name, key)) for key in listed}
        if len(labels) < len(listed):
            raise ValueError(f"The keys of {name!r} have a repeat. Give each key once.")
        made = {
            key: Condition((label,)) if domain == BINARY else of_factor(label)
            for key, label in labels.items()
        }
        self._domains.update(dict.fromkeys(labels.values(), domain))
        found = made[None] if keys is None else list(made.values()) if is_count else made
        self._variables[name] = found
        return found

    def _check_variables(self, expression: Expression) -> Terms:
        for label in labels_in(expression.terms):
            if label not in self._domains:
                raise ValueError(
                    f"Variable {str(label)!r} is not of this model. Add it to this model first."
                )
        return expression.terms

    def __repr__(self) -> str:
        rows = len(self._rows) + len(self._all_different)
        return f"<Model of {len(self._domains)} variables and {rows} constraints>"
