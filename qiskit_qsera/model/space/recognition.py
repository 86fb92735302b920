"""Grouping rows that share variables, and recognising counts and assignments among them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from ..graphs import components
from .factors import Assignment, Count, Factor
from .integer_rows import IntegerRow

_Factor = TypeVar("_Factor", bound=Factor)


def connected(rows: Sequence[IntegerRow]) -> list[list[IntegerRow]]:
    """The rows in groups that share no variable."""
    group_of = {
        v: k for k, group in enumerate(components(r.variables for r in rows)) for v in group
    }
    groups = defaultdict(list)
    for row in rows:
        groups[group_of[row.variables[0]] if row.variables else row].append(row)
    return list(groups.values())


def count_of(row: IntegerRow) -> Count:
    """The factor of a row that counts bits."""
    return Count.of(row.variables, max(row.low, 0), row.high)


def disjoint(factors: Iterable[_Factor]) -> list[_Factor]:
    """Factors that share no variable, those that rule out most first."""
    taken: set[int] = set()
    chosen = []
    for factor in sorted(factors, key=shrinkage):
        if taken.isdisjoint(factor.variables):
            taken.update(factor.variables)
            chosen.append(factor)
    return chosen


def shrinkage(factor: Factor) -> float:
    """The binary logarithm of the share of all patterns that a factor keeps."""
    return math.log2(factor.size) - len(factor.variables)


def assignments(rows: Sequence[IntegerRow]) -> list[Assignment]:
    """The grids of bits in which each line has exactly one 1, and each column at most one."""
    singles = [row for row in rows if row.is_count and row.high == 1 and len(row.variables) > 1]
    through: dict[int, list[IntegerRow]] = defaultdict(list)
    for row in sorted(singles, key=lambda row: (-row.low, -len(row.variables))):
        for variable in row.variables:
            through[variable].append(row)

    def across(row: IntegerRow) -> list[IntegerRow]:
        """For each variable of a row, the strictest other row that meets it only there."""
        members, found = set(row.variables), []
        for variable in row.variables:
            others = (other for other in through[variable] if other is not row)
            crossing = next(
                (o for o in others if len(members.intersection(o.variables)) == 1), None
            )
            if crossing is None:
                return []
            found.append(crossing)
        return found

    grids, seen = [], set[IntegerRow]()
    for first in singles:
        if first.low != 1 or first in seen or not (columns := across(first)):
            continue
        lines = across(columns[0])
        seen.update(lines)
        if not 0 < len(lines) <= len(columns) or any(line.low != 1 for line in lines):
            continue
        column_of = {v: k for k, column in enumerate(columns) for v in column.variables}
        items = [{column_of.get(v): v for v in line.variables} for line in lines]
        cells = [v for line in lines for v in line.variables]
        places = range(len(columns))
        if len(set(cells)) == len(lines) * len(places) == len(cells) and all(
            item.keys() == set(places) for item in items
        ):
            grids.append(Assignment.of([[item[place] for item in items] for place in places]))
            seen.update(columns)
    return grids


def implied(factor: Factor) -> set[IntegerRow]:
    """The rows that a factor is known to meet."""
    rows = set(factor.rows)
    if isinstance(factor, Assignment):
        rows.update(IntegerRow(row.terms, 0, 1) for row in factor.rows)
    return rows
