"""Clifford phases on parities, added to the network of the other angles with few further gates.

A quarter turn is a phase of pi / 2. Up to phases on single wires, a sum of them is fixed by the
pairs of variables that share an odd number of its parities. Each pair could be a CZ. But a quarter
turn is free on any parity that the network passes, and a CZ at any moment acts as one on the XOR of
two wires. Choosing few of those is a decoding problem over GF(2), with one bit for each pair.
"""

from __future__ import annotations

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations

from ...ops import Op
from .linear import bits_of, identity, mask_of

_MAX_WIRES = 40
_MAX_PLACES = 6000
"""The most places for a CZ that are weighed."""
_WORK = 100_000
"""Steps of the decoder times places. A quick search, as for comparing drafts, gets a tenth."""

Place = tuple[int, int, int]
"""A number of gates of the network, and two wires after them."""


def with_quarter_turns(
    network: list[Op], turns: Mapping[tuple[int, ...], int], quick: bool
) -> list[Op]:
    """The network of ``cx`` and ``p``, with so many quarter turns on each of these parities."""
    touched = (op[1:] for op in network if op[0] == "cx")
    wires = sorted(set().union(*turns, *touched))
    singles: Counter[int] = Counter()
    for key, count in turns.items():
        singles.update(dict.fromkeys(key, count))
    if len(wires) > _MAX_WIRES or not network:
        pairs = Counter(pair for key in turns for pair in combinations(key, 2))
        ops: list[Op] = [("cz", a, b) for (a, b), count in pairs.items() if count % 2]
        return _singles(singles) + ops + network
    bit = {wire: k for k, wire in enumerate(wires)}
    free, places = _passed(network, bit)
    wanted = 0
    for key in turns:
        wanted ^= _pairs(mask_of(map(bit.__getitem__, key)))
    steps = max(_WORK // len(places) // (10 if quick else 1), 1)
    turned, joined = _decode(wanted, list(free), list(places), len(wires), steps)
    added: dict[int, list[Op]] = defaultdict(list)
    for first, second in joined:
        step, a, b = places[first, second]
        added[step].append(("cz", wires[a], wires[b]))
        singles.subtract({wires[k]: 2 for k in bits_of(first & second)})
    for mask in turned:
        step, wire = free[mask]
        added[step].append(("p", wire, math.pi / 2))
        singles.subtract(wires[k] for k in bits_of(mask))
    ops = _singles(singles) + added[0]
    for step, op in enumerate(network, 1):
        ops += [op, *added.get(step, ())]
    return ops


def _singles(turns: Mapping[int, int]) -> list[Op]:
    return [("p", wire, count % 4 * math.pi / 2) for wire, count in turns.items() if count % 4]


def _passed(
    network: list[Op], bit: Mapping[int, int]
) -> tuple[dict[int, tuple[int, int]], dict[tuple[int, int], Place]]:
    """When and where each parity is on a wire, and each two parities are on two wires."""
    held = identity(len(bit))
    free: dict[int, tuple[int, int]] = {}
    places = {(1 << a, 1 << b): (0, a, b) for a, b in combinations(range(len(bit)), 2)}
    for step, op in enumerate(network, 1):
        if op[0] == "cx" and len(places) < _MAX_PLACES:
            target = bit[op[2]]
            held[target] ^= held[bit[op[1]]]
            free.setdefault(held[target], (step, op[2]))
            for other, mask in enumerate(held):
                if other != target:
                    places.setdefault((mask, held[target]), (step, other, target))
    return free, places


@lru_cache(maxsize=1 << 14)
def _pairs(mask: int) -> int:
    """One bit for each pair of variables in a parity."""
    return sum((mask & (1 << k) - 1) << k * (k - 1) // 2 for k in bits_of(mask))


def _decode(
    wanted: int, free: list[int], places: list[tuple[int, int]], width: int, steps: int
) -> tuple[list[int], list[tuple[int, int]]]:
    """The parities to turn and the few places for a CZ, whose pairs add up to ``wanted``.

    This is information-set decoding. ``wanted`` is written in a basis of free turns and of places,
    at first those before the network. Each step exchanges one place of the basis for another, if
    that leaves no more of them in use.
    """
    size = width * (width - 1) // 2
    joins = {(a, b): _pairs(a ^ b) ^ _pairs(a) ^ _pairs(b) for a, b in places}
    # The high bits of a vector record which free turns have been added to it.
    low = (1 << size) - 1
    basis = _reduced_basis([_pairs(mask) | 1 << size + k for k, mask in enumerate(free)], low)
    left, *vectors = _residues([wanted, *joins.values()], basis)
    # Each low bit stands for a place of the basis.
    place_of = {joins[place].bit_length() - 1: place for place in places[:size]}
    rng, best = random.Random(0), None
    for _ in range(min(steps, 10 * size)):
        count = (left & low).bit_count()
        if best is None or count < len(best[1]):
            turned = [free[k] for k in bits_of(left >> size)]
            best = turned, [place_of[k] for k in bits_of(left & low)]
        if count < 2:
            break
        sizes = [((left ^ vector) & low).bit_count() for vector in vectors]
        if min(sizes) + 1 < count:
            new = sizes.index(min(sizes))
        else:
            new = rng.choice([k for k, after in enumerate(sizes) if after <= count])
        if bits := list(bits_of(vectors[new] & left & low)):
            bit = rng.choice(bits)
            place_of[bit], change = places[new], vectors[new] ^ 1 << bit
            left, *vectors = (v ^ change if v >> bit & 1 else v for v in (left, *vectors))
    assert best is not None
    return best


def _reduced_basis(rows: Sequence[int], low: int) -> dict[int, int]:
    """Vectors with the span of the rows, each the only one to have its own bit."""
    basis: dict[int, int] = {}
    for row in rows:
        if (row := next(_residues([row], basis))) & low:
            pivot = next(bits_of(row))
            basis = {k: other ^ row if other >> pivot & 1 else other for k, other in basis.items()}
            basis[pivot] = row
    return basis


def _residues(vectors: Sequence[int], basis: Mapping[int, int]) -> Iterator[int]:
    pivots = mask_of(basis)
    for vector in vectors:
        for pivot in bits_of(vector & pivots):
            vector ^= basis[pivot]
        yield vector
