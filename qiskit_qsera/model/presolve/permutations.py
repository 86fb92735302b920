"""All-different constraints: as an assignment of values to variables, or pair by pair."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence

from ..formulation import OneHot, Row
from ..functions import Holds
from ..variables import BINARY
from .reducer import Reducer

_MAX_VALUES_A_VARIABLE = 3
"""With more values than this for each variable, few points have a clash, and a bit for each value
is not worth its qubits."""


def add_all_different(
    reducer: Reducer, sets: Sequence[tuple[Sequence[Hashable], str | None]]
) -> None:
    """Add the rows that make the members of each set differ.

    A set with few values gets a helper bit for each variable and value. The search space recognises
    the rows on those bits, and holds only the permutations.
    """
    one_hot: dict[Hashable, str | None] = {}
    for members, name in sets:
        domains = [reducer.domains.get(label, ()) for label in members]
        few = all(0 < len(domain) <= _MAX_VALUES_A_VARIABLE * len(members) for domain in domains)
        if few and 2 < len(members) == len(set(members)):
            one_hot.update(dict.fromkeys(members, name))
            for value in dict.fromkeys(itertools.chain(*domains)):
                takers = [OneHot(k, value) for k in members if value in reducer.domains[k]]
                reducer.rows.append(Row({(bit,): 1.0 for bit in takers}, upper=1, name=name))
        else:
            for a, b in itertools.combinations(members, 2):
                equal = Holds(({(a,): 1.0, (b,): -1.0} if a != b else {},), 0, 0)
                reducer.rows.append(Row({(equal,): 1.0}, 0, 0, name=name))
    for label, name in one_hot.items():
        bits = [OneHot(label, value) for value in reducer.domains[label]]
        for bit in bits:
            reducer.declare(bit, BINARY)
        reducer.define(label, {(bit,): bit.value for bit in bits})
        reducer.rows.append(Row({(bit,): 1.0 for bit in bits}, 1, 1, name=name))
