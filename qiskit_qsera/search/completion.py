"""The bits of a starting point, from the values of the user's own variables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..model.formulation import OneHot
from ..model.problem import Problem


def completed(problem: Problem, point: Any) -> np.ndarray:
    """Bits for values in order, by name or by label. Those that others define may be left out."""
    one_hot = {v.label: v.first_bit for v in problem.helpers if isinstance(v.label, OneHot)}
    spelled = {bit.variable for bit in one_hot}
    pairs = list(zip(problem.labels, problem.encoding, strict=True))
    optional = {v.name for label, v in pairs if v.definition is not None and label not in spelled}
    if isinstance(point, Mapping):
        names = {label: variable.name for label, variable in pairs}
        values = {names.get(key, str(key)): value for key, value in point.items()}
    else:
        given = problem.variable_names
        if len(point) < len(given):
            given = tuple(name for name in given if name not in optional)
        values = dict(zip(given, point, strict=True)) if len(point) == len(given) else {}
    bits = problem.encode(dict.fromkeys(optional, 0) | values)
    for label, variable in pairs:
        if label in spelled:
            if (bit := one_hot.get(OneHot(label, value := values[variable.name]))) is None:
                raise ValueError(
                    f"Variable {variable.name!r} cannot be {value}. Correct the point."
                )
            bits[bit] = True
    return bits
