"""A formulation while presolve works on it, and the steps that change it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace

from ..constraint import Constraint
from ..encoder import Encoder
from ..formulation import Bounds, Formulation, Interval, Row, Terms, labels_in, lone_label
from ..polynomial import Polynomial
from ..polynomial.transforms import EPS
from ..tolerance import TOLERANCE
from ..variables import Domain, checked_domain, extremes, has_whole_values
from .bounds import is_whole_sum, magnitude, tightened
from .definitions import Definitions, MergedTerms, minus_bound, solved_for

Pivot = Callable[[int, list[Hashable], MergedTerms], Hashable | None]
"""Picks the variable for which to solve an equality, if any. It gets the index of the row, the
variables for which the row can be solved, and the sum that the row sets to zero."""


class Reducer:
    """The objective, the rows, and for each variable its bounds and its domain or definition.

    Attributes:
        declared: The bounds that the model states. They become a row if the variable is defined.
        bounds: Bounds that hold at every point that is kept.
        domains: The values of the variables that have finitely many and no definition.
        integers: The variables whose values are whole numbers.
        all_different: The variables of all-different constraints, which are not among the rows.
    """

    def __init__(self, model: Formulation) -> None:
        self.objective, self.rows, self.sense = model.objective, list(model.rows), model.sense
        self.declared: dict[Hashable, Interval] = {}
        self.bounds: dict[Hashable, Bounds] = {}
        self.domains: dict[Hashable, Domain] = {}
        self.integers: set[Hashable] = set()
        self.definitions = Definitions()
        self.all_different = {label for members, _ in model.all_different for label in members}
        for label, values in model.variables.items():
            self.declare(label, values)

    def declare(self, label: Hashable, values: Interval | Iterable[float]) -> None:
        """Add a variable."""
        if isinstance(values, Interval):
            interval, domain = values, values.domain
        else:
            domain = checked_domain(str(label), values)
            interval = Interval(*extremes(domain), integer=has_whole_values(domain))
        self.declared[label], self.bounds[label] = interval, interval.countable
        if domain is not None:
            self.domains[label], self.bounds[label] = domain, (interval.lower, interval.upper)
        if interval.integer:
            self.integers.add(label)

    def tighten(self, rows: list[Row]) -> bool:
        """Narrow the bounds to what some hard rows imply. False means that no point meets them."""
        found = tightened(list(map(self.loosened, rows)), self.bounds, self.integers)
        if found is not None and len(self.integers | self.domains.keys()) < len(self.declared):
            # A continuous variable gets no tolerance, so that its grid ends on the true bounds.
            exact = tightened(rows, self.bounds, self.integers) or found
            found |= {label: exact[label] for label in exact if label not in self.integers}
        self.bounds = self.bounds if found is None else found
        return found is not None

    def loosened(self, row: Row) -> Row:
        """A row that holds wherever this one will, once it is judged with its tolerance."""
        if row.tolerance is None:
            numbers = [*row.terms.values(), *filter(math.isfinite, (row.lower, row.upper))]
            is_exact = not any(number % 1 for number in numbers)
            slack = 0.0 if is_exact else 10 * TOLERANCE * sum(map(abs, numbers))
        else:
            slack = row.tolerance
            if not is_whole_sum(row.terms, self.integers):
                slack += 32 * EPS * magnitude(row.terms, self.bounds)
        return Row(row.terms, row.lower - slack, row.upper + slack)

    def define(self, label: Hashable, terms: Terms) -> None:
        """Let a variable stand for terms that do not depend on it, in place of its domain."""
        self.definitions.add(label, terms)
        self.domains.pop(label, None)

    def eliminate(self, choose: Pivot) -> bool:
        """Solve equalities for variables, whose bounds become rows. False means that none was."""
        kept, fresh = [], []
        for index, row in enumerate(self.rows):
            label = None
            if row.always_applies and row.lower == row.upper:
                zero = self.definitions.expanded(minus_bound(row, row.lower))
                nonlinear = labels_in(key for key in zero if lone_label(key) is None)
                unsolvable = {None, *self.definitions.dependencies(nonlinear)}
                label = choose(
                    index, [k for k in map(lone_label, zero) if k not in unsolvable], zero
                )
            if label is None:
                kept.append(row)
                continue
            self.define(label, solved_for(label, zero))
            own, scale = self.declared[label], row.terms.get((label,)) or 1
            written = {key: c / scale for key, c in row.terms.items()}
            bounds = row._replace(terms={(label,): 1.0}, lower=own.lower, upper=own.upper)
            fresh.append(bounds._replace(written=written))
        if fresh:
            self.substitute(kept + fresh)
        return bool(fresh)

    def substitute(self, rows: list[Row]) -> None:
        """Go on with these rows, and put the definitions into their linear terms."""
        self.rows = []
        for row in rows:
            terms = self.definitions.expanded(row.terms)
            written = row.written or (None if terms == row.terms else row.terms)
            self.rows.append(row._replace(terms=terms, written=written))
        self.objective = self.definitions.expanded(self.objective)

    def encoder(self) -> Encoder:
        """Give bits to the variables that have domains, and polynomials to the defined ones."""
        encoder = Encoder({label: self.domains.get(label, (0,)) for label in self.declared})
        # From here on, the bounds only measure the size of terms for cancellation_error.
        self.bounds |= {label: extremes(domain) for label, domain in self.domains.items()}
        for label in self.definitions.in_order():
            terms = self.definitions[label]
            encoder.define(label, terms, self.declared[label])
            self.bounds[label] = -(size := magnitude(terms, self.bounds)), size
        return encoder

    def constraint(self, row: Row, polynomial: Polynomial) -> Constraint:
        """The constraint of a row whose terms have become this polynomial."""
        found = Constraint(polynomial, row.lower, row.upper, tolerance=row.tolerance, name=row.name)
        error = self.cancellation_error(row.written, polynomial) if row.written else 0.0
        return replace(found, tolerance=error) if error > (found.tolerance or 0.0) else found

    def cancellation_error(self, written: Terms, polynomial: Polynomial) -> float:
        """The rounding error of written terms that have cancelled against a definition."""
        if polynomial.is_whole and is_whole_sum(written, self.integers):
            return 0.0
        error = 8 * EPS * (magnitude(written, self.bounds) - polynomial.magnitude)
        return error if 0 < error < math.inf else 0.0
