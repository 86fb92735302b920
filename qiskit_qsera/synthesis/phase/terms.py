"""Products of literals, the form in which synthesis takes a polynomial."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from ...model.polynomial import Polynomial, add_up, conjunction
from ...model.polynomial.parts import variable_of
from ...model.versioned import Versioned

Term = tuple[int, ...]
"""Literals in the order of their variables: v stands for x_v, and ~v for 1 - x_v."""

Terms = dict[Term, float]

Parities = dict[tuple[int, ...], float]
"""The angle on the XOR of each sorted set of variables. The empty set holds a global phase."""


@dataclass(frozen=True)
class Phase:
    """Angles on products of literals and on parities, followed by a linear map of the wires."""

    num_vars: int
    terms: Terms
    parities: Parities = field(default_factory=dict)
    outputs: Sequence[int] | None = None
    """For each wire, the mask of the inputs whose XOR it ends as. None is the identity."""

    @property
    def changed(self) -> dict[int, int]:
        """The outputs of the wires that do not end as they began."""
        return {wire: mask for wire, mask in enumerate(self.outputs or ()) if mask != 1 << wire}


@dataclass(frozen=True)
class Products(Versioned):
    """A phase polynomial in old pickles. A gate that holds one opens with the equal polynomial."""

    num_vars: int
    terms: tuple[tuple[Term, float], ...]

    def expanded(self) -> Polynomial:
        products = (conjunction(key, self.num_vars) * c for key, c in self.terms)
        return add_up(products, self.num_vars)


def variables_in(terms: Iterable[Term]) -> set[int]:
    return {variable_of(v) for key in terms for v in key}


def literal(variable: int, value: bool | int) -> int:
    """The literal that is 1 where a variable has this value."""
    return variable if value else ~variable


def terms_of(polynomial: Polynomial) -> Terms:
    """A polynomial's monomials, as :func:`folded` leaves them."""
    return folded(polynomial.terms)


def folded(monomials: Mapping[tuple[int, ...], float]) -> Terms:
    """The terms in a fixed order, with expanded products such as a(1 - b)(1 - c) folded up again.

    Open controls and negated literals otherwise cost a term for each subset of them.
    """
    terms = dict(sorted(monomials.items(), key=lambda term: (-len(term[0]), term[0])))
    products: Terms = {}
    work = 8 * len(terms)
    for key in list(terms):
        if len(key) < 4 or work < 0:
            break
        if not (top := terms.get(key)):
            continue
        negated = [v for k, v in enumerate(key) if terms.get(key[:k] + key[k + 1 :]) == -top]
        if not negated or 1 << len(negated) > 2 * len(terms):
            continue
        work -= 1 << len(negated)
        parts = {
            tuple(v for v in key if v not in dropped): top * (-1) ** size
            for size in range(len(negated) + 1)
            for dropped in combinations(negated, size)
        }
        if 4 * sum(terms.get(part) == c for part, c in parts.items()) >= 3 * len(parts):
            products[tuple(~v if v in negated else v for v in key)] = top * (-1) ** len(negated)
            for part, coefficient in parts.items():
                terms[part] = terms.get(part, 0.0) - coefficient
    return products | {key: c for key, c in terms.items() if c}


def split_dense(terms: Terms) -> tuple[Terms, Terms]:
    """The terms that share nearly all their parities with others, and the rest.

    The test is that every subset with one variable fewer is a term, or part of another term.
    """
    sets = {key: tuple(map(variable_of, key)) for key in terms if 0 < len(key) <= 20}
    uses = Counter(sets.values())
    for variables in sets.values():
        uses.update(combinations(variables, len(variables) - 1))
    dense: Terms = {}
    sparse: Terms = {}
    for key, coefficient in terms.items():
        facets = combinations(sets[key], len(key) - 1) if key in sets else [()]
        shared = key in sets and all(uses[facet] > 1 for facet in facets)
        (dense if shared else sparse)[key] = coefficient
    return dense, sparse
