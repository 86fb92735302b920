"""A formulation while presolve works on it, and the steps that change it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ..constraint import Constraint
from ..encoder import Encoder
from ..formulation import Bounds, Formulation, Interval, Row, Terms
from ..polynomial import Polynomial
from ..polynomial.transforms import EPS
from ..tolerance import TOLERANCE
from ..variables import Domain, checked_domain, extremes, has_whole_values
from .bounds import is_whole_sum, magnitude, tightened
from .definitions import Definitions, MergedTerms


class Reducer:
    """The objective, the rows, and for each variable its bounds and its domain or definition.

    Attributes:
        declared: The bounds that the model states. They become a row if the variable is defined.
        bounds: Bounds that hold at every point that is kept.
        domains: The values of the variables that have finitely many and no definition.
        whole: The variables whose values are whole numbers.
        all_different: The variables of all-different constraints, which are not among the rows.
    """

    def __init__(self, model: Formulation) -> None:
        self.objective, self.rows, self.sense = model.objective, list(model.rows), model.sense
        self.declared: dict[Hashable, Interval] = {}
        self.domains: dict[Hashable, Domain] = {}
        for label, values in model.variables.items():
            if isinstance(values, Interval):
                self.declared[label], domain = values, values.domain
            else:
                domain = checked_domain(str(label), values)
                self.declared[label] = Interval(*extremes(domain), integer=has_whole_values(domain))
            if domain is not None:
                self.domains[label] = domain
        self.bounds: dict[Hashable, Bounds] = {
            k: (v.lower, v.upper) if k in self.domains else v.countable
            for k, v in self.declared.items()
        }
        self.whole = {label for label, values in self.declared.items() if values.integer}
        self.all_different = {label for members, _ in model.all_different for label in members}
        self.definitions = Definitions()

    def tighten(self, rows: list[Row]) -> bool:
        """Narrow the bounds to what some firm rows imply. False means that no point meets them."""
        found = tightened(list(map(self.loosened, rows)), self.bounds, self.whole)
        if found is not None and len(self.whole | self.domains.keys()) < len(self.declared):
            # An integer keeps whatever the tolerance allows. A grid should end on the true bounds.
            exact = tightened(rows, self.bounds, self.whole) or found
            found |= {label: exact[label] for label in exact if label not in self.whole}
        self.bounds = self.bounds if found is None else found
        return found is not None

    def loosened(self, row: Row) -> Row:
        """A row that holds wherever this one will, once it is judged with its tolerance."""
        numbers = [*row.terms.values(), *filter(math.isfinite, (row.lower, row.upper))]
        if row.tolerance is None:
            is_exact = not any(number % 1 for number in numbers)
            slack = 0.0 if is_exact else 10 * TOLERANCE * sum(map(abs, numbers))
        else:
            is_exact = is_whole_sum(row.terms, self.whole)
            slack = row.tolerance + (
                0 if is_exact else 32 * EPS * magnitude(row.terms, self.bounds)
            )
        return Row(row.terms, row.lower - slack, row.upper + slack)

    def eliminate(
        self, choose: Callable[[int, list[Hashable], MergedTerms], Hashable | None]
    ) -> bool:
        """Trade each equality that defines a variable for that variable's bounds.

        ``choose`` is as for :meth:`Definitions.solve`, and gets the number of the row first.
        """
        kept, fresh = [], []
        for index, row in enumerate(self.rows):
            is_equality = row.is_firm and row.lower == row.upper
            label = self.definitions.solve(row, partial(choose, index)) if is_equality else None
            if label is not None:
                own, scale = self.declared[label], row.terms.get((label,)) or 1
                written = {key: c / scale for key, c in row.terms.items()}
                bounds = Row({(label,): 1.0}, own.lower, own.upper, name=row.name, written=written)
                fresh.append(bounds._replace(tolerance=row.tolerance))
                self.domains.pop(label, None)
            else:
                kept.append(row)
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

    def encoder(self, helpers: Mapping[Any, Domain] | None = None) -> Encoder:
        """Give bits to the variables that have domains, and then to some helpers."""
        domains = {label: self.domains.get(label, (0,)) for label in self.declared}
        encoder = Encoder({**domains, **(helpers or {})})
        self.bounds |= {k: extremes(v) for k, v in {**self.domains, **(helpers or {})}.items()}
        for label, terms in self.definitions.in_order():
            encoder.define(label, terms, self.declared[label])
            self.bounds[label] = -(size := magnitude(terms, self.bounds)), size
        return encoder

    def constraint(self, row: Row, polynomial: Polynomial) -> Constraint:
        """The constraint of a row whose terms have become this polynomial."""
        found = Constraint(polynomial, row.lower, row.upper, tolerance=row.tolerance, name=row.name)
        lost = self.lost(row.written, polynomial) if row.written else 0.0
        return replace(found, tolerance=lost) if lost > (found.tolerance or 0.0) else found

    def lost(self, written: Terms, polynomial: Polynomial) -> float:
        """Room for the rounding of written terms that have cancelled against a definition."""
        if polynomial.is_whole and is_whole_sum(written, self.whole):
            return 0.0
        lost = 8 * EPS * (magnitude(written, self.bounds) - polynomial.magnitude)
        return lost if 0 < lost < math.inf else 0.0
