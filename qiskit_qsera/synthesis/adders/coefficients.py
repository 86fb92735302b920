"""Multiplying bits by whole coefficients, with few bits going into the columns.

A bit goes in once for each signed binary digit of its coefficient. Bits whose coefficients have an
odd factor in common are better added up first, and their short sum multiplied once. Long
coefficients are cut into small odd pieces, so that they have factors in common too.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from .builder import AdderBuilder, Bit
from .columns import Columns, add_columns

Pieces = Sequence[tuple[int, int]]
"""Pairs of an odd number and a signed power of two, whose products add up to a coefficient."""


@lru_cache(maxsize=1 << 14)
def signed_digits(coefficient: int, window: int = 2) -> Pieces:
    """The non-adjacent form, whose odd numbers are below 2 ** (window - 1)."""
    found, power = [], 1
    while coefficient:
        lowest = coefficient & -coefficient
        coefficient, power = coefficient // lowest, power * lowest
        digit = (coefficient + (1 << window - 1)) % (1 << window) - (1 << window - 1)
        found.append((abs(digit), power if digit > 0 else -power))
        coefficient -= digit
    return found


def _one_piece(coefficient: int) -> Pieces:
    lowest = coefficient & -coefficient
    return [(abs(coefficient) // lowest, lowest if coefficient > 0 else -lowest)]


def _adders_of_cuts(
    cuts: Mapping[int, Pieces], counts: Mapping[int, int]
) -> tuple[float, set[int]]:
    """About the adders that these cuts take, and the odd numbers that get a sum of their own."""
    groups: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for coefficient, cut in cuts.items():
        for odd, power in cut:
            groups[odd].append((abs(power), counts[coefficient]))
    total, worthwhile = 0.0, set()
    for odd, powers in groups.items():
        count, digits = sum([n for _, n in powers]), len(signed_digits(odd))
        if count > 1:
            width = (sum([power * n for power, n in powers]) // min(powers)[0]).bit_length()
            if (together := count + width * (digits - 0.5)) < count * digits:
                worthwhile.add(odd)
                total += together
                continue
        total += count * digits
    return total, worthwhile


def _best_cuts(counts: Mapping[int, int]) -> tuple[float, set[int], dict[int, Pieces]]:
    """The adders, the odd numbers with a sum of their own, and the pieces of each coefficient."""
    whole = {c: _one_piece(c) for c in counts}
    best = *_adders_of_cuts(whole, counts), whole
    for window in range(3, sum(counts.values()).bit_length() - 1):
        cuts = {c: signed_digits(c, window) for c in counts}
        if (found := _adders_of_cuts(cuts, counts))[0] < best[0]:
            best = *found, cuts
        elif window > 4:
            break
    return best


def predicted_adders(coefficients: Iterable[int]) -> float:
    """About the ANDs that add up bits with these coefficients."""
    return _best_cuts(Counter(map(abs, coefficients)))[0]


def weighted_columns(
    builder: AdderBuilder, terms: Sequence[tuple[int, Bit]], constant: int = 0
) -> Columns:
    """Columns that hold the sum of bits times coefficients."""
    columns = Columns(constant)
    _, worthwhile, cuts = _best_cuts(Counter(abs(c) for c, _ in terms))
    groups: dict[int, Columns] = defaultdict(Columns)
    for c, bit in terms:
        cut = cuts[abs(c)]
        entered = bit if len(cut) == 1 else bit.read_only
        for odd, power in cut:
            power = power if c > 0 else -power
            if odd in worthwhile:
                groups[odd].add(power, entered)
            else:
                _spread(columns, odd * power, entered)
    for odd, group in groups.items():
        columns.constant += odd * group.constant
        for j, bit in enumerate(add_columns(builder, group, 0, group.span.bit_length())):
            _spread(columns, odd << j, bit)
    return columns


def _spread(columns: Columns, coefficient: int, bit: Bit) -> None:
    """Enter a bit in one column for each signed digit of its coefficient."""
    digits = signed_digits(coefficient)
    for _, power in digits:
        columns.add(power, bit if len(digits) == 1 else bit.read_only)
