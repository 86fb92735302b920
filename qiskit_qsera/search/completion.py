"""Setting the bits of a starting point that belong to none of the user's variables."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence

import numpy as np

from ..model.limits import MAX_EXPANSION_VARIABLES
from ..model.polynomial import Polynomial, of_terms, substituted
from ..model.problem import Problem


def completed(problem: Problem, bits: np.ndarray) -> np.ndarray:
    """The point with its hidden bits, such as a penalty's slack, at their best feasible setting.

    Hidden bits that share no term and no constraint are set one group at a time.
    """
    own, width = {bit for variable in problem.encoding for bit in variable.bits}, problem.num_vars
    if len(own) == width:
        return bits
    given = {bit: of_terms({(): float(bits[bit])}, width) for bit in own}
    f = substituted(problem.objective, given, width)
    rows = [(substituted(c.polynomial, given, width), c) for c in problem.constraints]
    links = [*f.plain, *(part.support for part in f.parts), *(p.support for p, _ in rows)]
    bits = bits.copy()
    for group in _connected([*links, f.support] if problem.sense == "root" else links):
        if len(group) > MAX_EXPANSION_VARIABLES:
            warnings.warn(
                f"initial_point leaves {len(group)} linked hidden bits open, too many to set: the "
                f"limit is {MAX_EXPANSION_VARIABLES}. It may be of no help to the search.",
                stacklevel=2,
            )
            continue
        values = _part_in(f, set(group), problem.sense == "root").table(group)
        costs = {"min": values, "max": -values, "root": np.abs(values)}[problem.sense]
        for polynomial, constraint in rows:
            if polynomial.support and polynomial.support[0] in group:
                costs = np.where(constraint.allows(polynomial.table(group)), costs, np.inf)
        bits[group] = costs.argmin() >> np.arange(len(group)) & 1
    return bits


def _connected(links: Iterable[Sequence[int]]) -> list[list[int]]:
    groups: dict[int, frozenset[int]] = {}
    for link in links:
        joined = frozenset(link).union(*(groups.get(bit, ()) for bit in link))
        groups.update(dict.fromkeys(joined, joined))
    return [sorted(group) for group in set(groups.values())]


def _part_in(f: Polynomial, group: set[int], constant: bool) -> Polynomial:
    plain = {key: c for key, c in f.plain.items() if (key[0] in group if key else constant)}
    parts = {part: c for part, c in f.parts.items() if part.support[0] in group}
    return Polynomial.written(plain, parts, f.num_vars)
