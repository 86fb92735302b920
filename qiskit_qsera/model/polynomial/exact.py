"""Arithmetic on coefficients that keeps whole numbers exact.

A coefficient is a float, or an ``int`` if it is a whole number past 2^53, where floats have gaps.
A float past 2^53 counts as rounded. Where a sum can lose digits, a bound on that error comes with
it, which is called its *drift*.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..limits import TooLargeError, real_number
from .transforms import EPS

LAST_WHOLE_FLOAT = 2.0**53
"""Floats hold every whole number up to this one."""

MAX_INTEGER_BITS = 1000

_LARGE = 1e9
"""A size from which the rounding of a number can hide an ordinary one."""


def number(value: Any, name: str = "A coefficient", *, finite: bool = True) -> float:
    """A user's number as a coefficient, or an error that names it."""
    if type(value) is float and -LAST_WHOLE_FLOAT <= value <= LAST_WHOLE_FLOAT:
        return value
    if isinstance(value, Integral) or (isinstance(value, Fraction) and value.denominator == 1):
        if (bits := int(value).bit_length()) > MAX_INTEGER_BITS:
            raise TooLargeError(
                f"{name} has {bits:,} bits: the limit is {MAX_INTEGER_BITS:,}. Scale it down."
            )
        return from_exact(int(value))
    real = real_number(value, name, finite=finite)
    # A large float with few digits, such as 1e20, is exactly the integer that the user wrote.
    is_large = LAST_WHOLE_FLOAT < abs(real) < math.inf
    return int(real) if is_large and Fraction(f"{real:.12g}") == real else real


def coefficient(key: Any, value: Any) -> float:
    """:func:`number` for a term's coefficient. It spends no time on the name of a plain float."""
    if type(value) is float and abs(value) <= LAST_WHOLE_FLOAT:
        return value
    return number(value, f"The coefficient of {key!r}")


def as_entries(values: ArrayLike) -> np.ndarray:
    """A user's table as a read-only array: of floats, or of objects if it has large integers."""
    if np.iscomplexobj(values):
        raise ValueError("The table is complex. Pass real values.")
    try:
        entries = np.array(values, dtype=float) + 0.0
    except OverflowError:
        raise TooLargeError("An entry of the table is past 1e308. Scale it down.") from None
    if np.isnan(entries).any():
        raise ValueError(
            f"Entry {int(np.isnan(entries).argmax())} of the table is nan. "
            "Make it a number, or inf to forbid its point."
        )
    if (large := np.isfinite(entries) & (np.abs(entries) >= LAST_WHOLE_FLOAT)).any():
        entries = entries.astype(object)
        entries[large] = [number(value, "An entry") for value in np.array(values, object)[large]]
    entries.flags.writeable = False
    return entries


def is_whole(value: float) -> bool:
    """Whether a coefficient is a whole number, and not a float too large to have a fraction."""
    return type(value) is int or (abs(value) <= LAST_WHOLE_FLOAT and value % 1 == 0)


def lowest_bit(value: float) -> float:
    """The largest power of two that divides a coefficient, or 0 for a rounded one such as 0.1."""
    numerator, denominator = value.as_integer_ratio()
    is_short = denominator == 1 or abs(numerator) < 1 << 30
    return (numerator & -numerator) / denominator if is_short else 0.0


def to_exact(value: float) -> Any:
    """A coefficient as an ``int`` or a ``Fraction``. An infinity stays as it is."""
    if value % 1 == 0:
        return int(value)
    return Fraction(value) if math.isfinite(value) else value


def from_exact(value: Any) -> float:
    """An ``int`` or a ``Fraction`` as a coefficient. Past the range of floats it is infinite."""
    try:
        near = float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
    return int(value) if abs(value) > LAST_WHOLE_FLOAT and value % 1 == 0 else near


def plus(a: float, b: float) -> float:
    """The sum of two coefficients."""
    result = a + b
    if type(a) is float is type(b) and -LAST_WHOLE_FLOAT < result < LAST_WHOLE_FLOAT:
        return result
    return _result(to_exact(a) + to_exact(b), a, b)


def times(a: float, b: float) -> float:
    """The product of two coefficients."""
    result = a * b
    if type(a) is float is type(b) and -LAST_WHOLE_FLOAT < result < LAST_WHOLE_FLOAT:
        return result
    return _scaled(operator.mul, a, b) if math.isfinite(a + b) else result


def over(a: float, b: float) -> float:
    """The quotient of two finite coefficients."""
    result = a / b
    if type(a) is float is type(b) and -LAST_WHOLE_FLOAT < result < LAST_WHOLE_FLOAT:
        return result
    return _scaled(operator.truediv, a, b)


def raised(a: float, exponent: int) -> float:
    """A power of a coefficient."""
    try:
        result = float(a) ** exponent
    except OverflowError:
        return math.inf
    is_large = abs(result) >= LAST_WHOLE_FLOAT
    return from_exact(int(a) ** exponent) if is_large and is_whole(a) else result


def total(values: Iterable[float]) -> float:
    """The sum of coefficients, rounded at most once."""
    values = values if isinstance(values, list) else list(values)
    result = math.fsum(values)
    if math.isinf(result) or (abs(result) < LAST_WHOLE_FLOAT and int not in map(type, values)):
        return result
    return _result(sum(map(to_exact, values)), *values)


def as_written(value: float) -> Fraction | None:
    """The decimal that a coefficient stands for, or None if it is too long to have been typed."""
    if is_whole(value):
        return Fraction(value)
    text = f"{value:.13g}"
    return Fraction(text) if float(text) == value else None


def inexact_size(values: Sequence[float]) -> float:
    """The sum of the absolute values of some addends, without large ones that are exact."""
    size = sum(map(abs, values), 0.0)
    if not _LARGE < size < math.inf:
        return size
    rounded = (v for v in values if not (type(v) is int or Fraction(f"{v:.10g}") == v))
    return sum(map(abs, rounded), abs(float(total(values))))


def drift_of_sum(a: float, b: float, result: float) -> float:
    """The drift of ``result = plus(a, b)``.

    That is what the sum rounded away, and the rounding error of the digits that cancelled.
    """
    if not a % 1 and is_whole(a) and is_whole(b):
        return 0.0
    if (size := abs(a) + abs(b)) < _LARGE:
        share = result - a  # Knuth's two-sum gives the rounding error exactly.
        return abs(a - (result - share) + (b - share)) + EPS * (size - abs(result))
    cancelled = min(size - abs(result), inexact_size([a, b]))
    return abs(total([a, b, -result])) + EPS * max(cancelled, 0.0)


def fold(pairs: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The sum of the products of some pairs, and its drift.

    Where digits cancel it computes with the decimals as written: 78.35 * 100 - 7835 is 0.
    """
    products = [times(a, b) for a, b in pairs]
    result, size = total(products), sum(map(abs, products), 0.0)
    if not math.isfinite(size) or all(is_whole(a) and is_whole(b) for a, b in pairs):
        return result, 0.0
    if size <= 4 * abs(result):
        return result, abs(total([*products, -result]))
    exact, drift = Fraction(0), 0.0
    for pair, product in zip(pairs, products, strict=True):
        a, b = map(as_written, pair)
        exact += (a or Fraction(pair[0])) * (b or Fraction(pair[1]))
        drift += 4 * EPS * abs(product) * (a is None or b is None)
    result = from_exact(exact)
    return result, drift + float(abs(exact - Fraction(result)))


def _scaled(operation: Callable[[Any, Any], Any], a: float, b: float) -> float:
    """A product or quotient that involves a number past 2^53."""
    if operation is operator.mul and is_whole(a) and is_whole(b):
        return from_exact(int(a) * int(b))
    result = _result(operation(Fraction(a), Fraction(b)), a, b)
    if type(result) is float and LAST_WHOLE_FLOAT < abs(result) < math.inf:
        meant = operation(*(as_written(x) or Fraction(x) for x in (a, b)))
        if as_written(result) not in (None, meant):
            # It was rounded to a short decimal, which would later be taken as exact.
            return math.nextafter(result, 0.0)
    return result


def _result(value: Any, *operands: float) -> float:
    """An exact result as a coefficient: an ``int`` only if no operand has been rounded."""
    result = from_exact(value)
    is_exact = all(is_whole(x) or (abs(x) < 2**40 and x * 1024 % 1 == 0) for x in operands)
    return result if is_exact else float(result)
