"""All-different constraints: as an assignment of values to variables, or pair by pair."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache

from ..formulation import Function, Not, OneHot, Row, Terms, lone_label
from ..functions import Holds
from ..variables import BINARY, Domain
from .reducer import Reducer

_MAX_VALUES_A_VARIABLE = 3
"""With more values than this for each variable, few points have a clash, and a bit for each value
is not worth its qubits."""


def add_all_different(
    reducer: Reducer, sets: Sequence[tuple[Sequence[Hashable], str | None]]
) -> dict[Hashable, Domain]:
    """Add the rows that make the members of each set differ, and return their helper bits.

    A set with few values gets a bit for each variable and value. The search space recognises the
    rows on those bits, and holds only the permutations.
    """
    one_hot: dict[Hashable, Domain] = {}
    names: dict[Hashable, str | None] = {}
    for members, name in sets:
        domains = [reducer.domains.get(label, ()) for label in members]
        few = all(0 < len(domain) <= _MAX_VALUES_A_VARIABLE * len(members) for domain in domains)
        if few and 2 < len(members) == len(set(members)):
            one_hot.update(zip(members, domains, strict=True))
            names.update(dict.fromkeys(members, name))
            for value in dict.fromkeys(itertools.chain(*domains)):
                takers = [OneHot(k, value) for k in members if value in one_hot[k]]
                reducer.rows.append(Row({(bit,): 1.0 for bit in takers}, upper=1, name=name))
        else:
            for a, b in itertools.combinations(members, 2):
                equal = Holds(({(a,): 1.0, (b,): -1.0} if a != b else {},), 0, 0)
                reducer.rows.append(Row({(equal,): 1.0}, 0, 0, name=name))
    if not one_hot:
        return {}
    _use_bits(reducer, one_hot)
    for label, domain in one_hot.items():
        del reducer.domains[label]
        reducer.definitions.add(label, {(OneHot(label, value),): value for value in domain})
        bits = {(OneHot(label, value),): 1.0 for value in domain}
        reducer.rows.append(Row(bits, 1, 1, name=names[label]))
    return {OneHot(label, value): BINARY for label, domain in one_hot.items() for value in domain}


def _use_bits(reducer: Reducer, one_hot: dict[Hashable, Domain]) -> None:
    """Replace each comparison ``variable == value`` by its bit."""

    def rewritten(terms: Terms) -> Terms:
        found: dict[Hashable, float] = {}
        for key, c in terms.items():
            new = tuple(map(factor, key))
            found[new] = found[new] + c if new in found else c
        return found

    @cache
    def factor(old: Hashable) -> Hashable:
        if isinstance(old, Not):
            return Not(factor(old.label))
        if not isinstance(old, Function) or one_hot.keys().isdisjoint(old.labels):
            return old
        if isinstance(old, Holds) and old.lower == old.upper and len(old.arguments[0]) == 1:
            ((key, c),) = old.arguments[0].items()
            domain, value = one_hot.get(lone_label(key), ()), old.lower / c
            if value in domain:
                return OneHot(key[0], domain[domain.index(value)])  # type: ignore[arg-type]
        return replace(old, arguments=tuple(map(rewritten, old.arguments)))

    reducer.objective = rewritten(reducer.objective)
    reducer.rows = [row._replace(terms=rewritten(row.terms)) for row in reducer.rows]
