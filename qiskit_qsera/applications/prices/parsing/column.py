"""A column of a table, as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...checks import quoted


class TextColumn(NamedTuple):
    """The cells under a title: all of them, or those in the rows of one asset.

    Attributes:
        position: Its index in the table.
        rows: For each text, the index of its row in the table's body.
        lines: What messages call each row of the body, such as "line 5".
    """

    position: int
    title: str
    texts: Sequence[str]
    rows: np.ndarray
    lines: Sequence[str]

    def line(self, index: int) -> str:
        return self.lines[self.rows[index]]

    def cell(self, text: str) -> str:
        """For a message, the first cell that has a text."""
        return f"{self.line(self.texts.index(text))}, column {quoted(self.title)}: {quoted(text)}"
