"""The options with which a user says how to read a table."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ...model.limits import whole_number
from ...model.versioned import set_fields
from ..checks import as_names

DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of ``Assets.from_prices`` and ``from_returns`` that steer the reading."""

    columns: Any = None
    field: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    table: int | str | None = None
    gaps: Any = ()
    percent: bool | None = None
    returns: bool = False

    def __post_init__(self) -> None:
        if self.date_order not in (None, *DATE_ORDERS):
            raise ValueError(f"date_order must be 'dmy', 'mdy' or 'ymd', not {self.date_order!r}.")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if self.percent not in (None, True, False):
            raise ValueError(f"percent must be True or False, not {self.percent!r}.")
        if self.table is not None and not isinstance(self.table, str):
            set_fields(self, table=whole_number(self.table, "table", 1))
        if self.columns is not None:
            set_fields(self, columns=as_names(self.columns, "columns"))
        many = isinstance(self.gaps, Iterable) and not isinstance(self.gaps, str)
        set_fields(self, gaps=frozenset(map(str, self.gaps if many else [self.gaps])))
