"""Size limits, and the checks of plain arguments that every layer shares."""

from __future__ import annotations

import math
from numbers import Integral
from typing import Any

import numpy as np

MAX_VARIABLES = 100_000
"""Bits in one polynomial or problem."""

MAX_TERMS = 1 << 21
"""Terms of one polynomial, and parities of one circuit."""

MAX_PRODUCTS = 30_000_000
"""Pairs of terms in one sparse multiplication."""

MAX_MULTIPLIED_OUT = 300_000
"""Terms up to which products are multiplied out, so that they can be rounded to fewer bits."""

MAX_TABLE_VARIABLES = 28
"""Variables of ``Polynomial.values()``."""

MAX_EXPANSION_VARIABLES = 20
"""Variables of a table that is turned into a polynomial."""

MAX_ITERATIONS = 5_000_000
"""Iterations of one circuit."""


class TooLargeError(ValueError):
    """An input is past a stated limit."""


def whole_number(value: Any, name: str, minimum: int = 0) -> int:
    """``value`` as an int, or an error that names the argument."""
    integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not integral or value < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def real_number(value: Any, name: str, *, finite: bool = True) -> float:
    """``value`` as a float that is not NaN, or an error that names the argument."""
    try:
        if isinstance(value, str | bytes) or getattr(value, "imag", 0) != 0:
            raise TypeError
        number = float(getattr(value, "real", value))
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a real number, not {value!r}.") from None
    if math.isnan(number) or (finite and math.isinf(number)):
        wanted = "a finite number" if finite else "a number"
        raise ValueError(f"{name} is {number}. Replace it with {wanted}.")
    return number


def positive_number(value: Any, name: str) -> float:
    """``value`` as a finite float above zero, or an error that names the argument."""
    number = real_number(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be above zero, not {value!r}.")
    return number


def check_seed(seed: Any) -> int | np.random.Generator | None:
    """A user's seed as an int, a generator or None, or an error."""
    if seed is None or isinstance(seed, np.random.Generator):
        return seed
    return whole_number(seed, "seed, unless it is a NumPy Generator or None,")
