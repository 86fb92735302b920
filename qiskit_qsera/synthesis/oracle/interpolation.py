"""A finite exponent within a phase error: g ** n as a piecewise linear function of a register.

The phase is as good as 0 except in a window of f near its best bound, whose length falls as 1 / n.
The register's high bits tell whether f is in the window, its middle bits number a segment, and its
low bits are multiplied by that segment's slope. So the cost of the phase does not depend on n.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial, as_ratio, from_table
from ...model.polynomial.fixed_point import rounded_within
from ...model.polynomial.lattice import exact_lattice
from ..adders.builder import ZERO, AdderBuilder, Bit
from ..adders.columns import Columns, add_columns
from ..adders.controls import diagonal_where, phase_where
from ..adders.tables import best_cut, look_up
from ..phase.terms import Terms, terms_of
from ..program import Goal, Program, is_multiple

_SHARE_OF_F = 0.65
"""The share of the error that rounding f may take. A further bit of f is by far the dearest."""

_TRUNCATION, _CURVATURE = 0.25, 0.45
"""The shares of the rest for ignored low bits and for straight segments. The table has the last."""

_GUARD_BITS = 2
"""The low bits of the interpolated phase that are added up but get no rotation."""

_MAX_SEGMENT_BITS = 14
_SAMPLES = 32


@dataclass(frozen=True, eq=False)
class Interpolation:
    """The phase ``angle * u`` of a register that holds ``steps + shift`` in two's complement.

    From its lowest bit on, the register has ``ignored`` bits, ``position_bits``, ``segment_bits``,
    and bits that are all 0 in the window. There u is ``offsets[segment] + slopes[segment] *
    position``. Outside it u is 0, except that it is 1 at negative values if it ``saturates``.
    """

    angle: float
    steps: Polynomial
    shift: int
    below: int
    """How far below 0 the register can go."""
    saturates: bool
    ignored: int
    position_bits: int
    segment_bits: int
    offsets: np.ndarray
    slopes: np.ndarray
    slack: float
    """The error in u that is left for rounding the offsets and slopes."""

    @property
    def last(self) -> int:
        """The steps at the end of the window. A larger value need only stay larger."""
        return (1 << self.ignored + self.position_bits + self.segment_bits) - 1 - self.shift

    @property
    def width(self) -> int:
        return self.width_up_to(self.steps.bounds()[1])

    def width_up_to(self, high: float) -> int:
        """The bits of the register, for steps up to ``high``."""
        return max(int(high) + self.shift, self.below - 1, 1).bit_length() + (self.below > 0)

    @property
    def diagonal_cost(self) -> int:
        """About the CX gates of the phase as a diagonal, which is twice its rotations."""
        return 2 * (1 + self.position_bits) << self.segment_bits

    def program(
        self, builder: AdderBuilder, controls: Sequence[int], value: Sequence[int], goal: Goal
    ) -> Program:
        """The phase of the register on the wires ``value``, where all controls are 1.

        It is looked up in a table or applied as a diagonal, whichever fits and is cheaper.
        """
        top = self.ignored + self.position_bits + self.segment_bits
        wires, inside = value[self.ignored : top], [*controls, *(~wire for wire in value[top:])]
        table = self._looked_up(builder, inside, wires)
        found = [table] if table.width <= builder.limit else []
        if not found or goal.rotation_weight * self.diagonal_cost < 2 * goal.cost(table)[0]:
            found.append(diagonal_where(builder, inside, self._terms(), wires, goal))
        program = min(found, key=goal.cost)
        if self.saturates:
            program.extend(phase_where(builder, [*controls, value[-1]], self.angle, goal))
        return program

    def _terms(self) -> Terms:
        """The phase in the window, as products of the bits of the position and the segment."""
        low, width = self.position_bits, self.position_bits + self.segment_bits

        def of_segment(values: np.ndarray) -> Polynomial:
            padded = np.pad(values, (0, (1 << self.segment_bits) - len(values)), "edge")
            return from_table(self.angle * padded, range(low, width), width)

        slopes = of_segment(self.slopes).terms
        ramps = {(j, *key): c * 2**j for j in range(low) for key, c in slopes.items()}
        return terms_of(Polynomial({**of_segment(self.offsets).terms, **ramps}, width))

    @cached_property
    def _table(self) -> _FixedPointTable:
        return _FixedPointTable(self)

    @property
    def ands(self) -> int:
        """An upper bound on the ANDs of the look-up, without those of its controls."""
        table = self._table
        entry = table.width + len(table.slope_weights)
        products = sum(map(len, table.products))
        return best_cut(self.segment_bits, entry)[1] + 2 * products + 2 * table.width + self.width

    @property
    def rotations(self) -> int:
        """About the rotations of the look-up."""
        return max(self._table.fraction_bits - _GUARD_BITS - 2, 0)

    def _looked_up(
        self, outer: AdderBuilder, controls: Sequence[int], wires: Sequence[int]
    ) -> Program:
        """Compute u in binary from the segment's offset and slope, and rotate each of its bits."""
        builder = AdderBuilder(outer.num_vars, outer.top, outer.limit)
        table, bits = self._table, [Bit.of(wire) for wire in wires]
        entry = look_up(builder, bits[self.position_bits :], table.entries)
        entry += [ZERO] * (table.width + len(table.slope_weights) - len(entry))
        columns = Columns.of(bit.read_only for bit in entry[: table.width])
        for slope_bit, products in zip(entry[table.width :], table.products, strict=True):
            for j, weight in products:
                columns.add(weight, builder.and_(bits[j], slope_bit.read_only))
        digits = add_columns(builder, columns, columns.constant, table.width)
        inside = builder.all_of(map(Bit.of, controls)).read_only
        rotations = Program(builder.num_vars)
        for j, digit in list(enumerate(digits))[_GUARD_BITS:]:
            weight = -(2**j) if j == table.width - 1 else 2**j
            turn = self.angle * weight / 2**table.fraction_bits
            if is_multiple(turn, math.tau):
                continue
            bit = builder.and_(inside, digit.read_only)
            rotations.phase += turn * bit.flip
            if bit.wires:
                (wire,) = builder.on_one_wire(Bit(bit.wires)).wires
                rotations.ops.append(("p", wire, -turn if bit.flip else turn))
        return builder.around(rotations)


class _FixedPointTable:
    """The offsets and slopes as whole numbers, in units of ``2 ** -fraction_bits``.

    An entry has the offset in its ``width`` low bits, and above them the slope's bits, which have
    the ``slope_weights``. A slope is the rise over a whole segment. For each of its bits,
    ``products`` has the bits of the position that it is multiplied by, with their weights.
    """

    def __init__(self, line: Interpolation) -> None:
        low = line.position_bits
        # Half a unit each for the offset, the slope and each position bit's dropped products.
        units = 1 + low / 2 + (2**_GUARD_BITS - 1) / 2
        self.fraction_bits = max(math.ceil(math.log2(units / line.slack)), _GUARD_BITS)
        one = 2.0**self.fraction_bits
        rises = [round(slope * one * 2**low) for slope in line.slopes.tolist()]
        falls, signed = [-rise for rise in rises], max(rises) > 0
        count = max(abs(fall) for fall in falls).bit_length() + signed
        self.slope_weights = [(1 if signed and k == count - 1 else -1) << k for k in range(count)]
        self.products = [
            [(j, weight << j >> low) for j in range(low) if abs(weight) << j >> low]
            for weight in self.slope_weights
        ]
        reach = np.abs(line.offsets) + np.abs(line.slopes) * 2**low + line.slack
        self.width = max(math.ceil(reach.max() * one).bit_length(), _GUARD_BITS) + 1
        self.entries = []
        for offset, fall in zip(line.offsets.tolist(), falls, strict=True):
            # What is dropped errs to one side, so the offset takes half of the most that it can be.
            dropped = sum(
                weight * 2.0 ** (j - low)
                for k, weight in enumerate(self.slope_weights)
                for j in range(low - k)
                if fall >> k & 1
            )
            whole = round(offset * one + (dropped + 2**_GUARD_BITS - 1) / 2)
            self.entries.append(whole % (1 << self.width) | fall % (1 << count) << self.width)


def interpolate(spec: OracleSpec) -> Interpolation | None:
    """An oracle's phase to within its ``phase_error``, or None for a ratio or too steep a phase."""
    allowed = min(spec.phase_error / max(math.pi * abs(spec.scale), 1e-9), 0.25)
    sign = -1 if spec.sense == "max" else 1
    slope = _steepest(spec)
    if not slope < math.inf or as_ratio(spec.objective) is not None:
        return None
    # Rounding may carry f a little past its bounds, where u is a little steeper.
    slope *= 1 + 2 * allowed
    error = _SHARE_OF_F * allowed / slope
    first, last = sorted(sign * end for end in _window(spec, allowed, error))
    f, moved = rounded_within(spec.objective * sign, error, interval=(first, last))
    if (lattice := exact_lattice(f)) is None:
        return None
    rest = allowed - slope * moved
    # The safe bounds of the rounded f may be looser, and reach to where u is far steeper.
    least, most = sorted(sign * end for end in spec.objective.bounds())
    low, high = lattice.range[0], lattice.between(least, most + moved)[1]
    start, stop = lattice.between(max(first, least - moved), min(last, most + moved))
    high = max(high, low)
    start = min(start, high)
    size = max(stop - start, 0).bit_length()
    ignored = min(int(math.log2(1 + 2 * _TRUNCATION * rest / (slope * lattice.unit))), size)
    origin = lattice.value(start) + lattice.unit * (2**ignored - 1) / 2

    def u(cells: np.ndarray) -> np.ndarray:
        return spec.u(sign * (origin + lattice.unit * 2.0**ignored * cells))

    cell_bits = size - ignored
    cells = min((high - start >> ignored) + 1, 1 << cell_bits)
    for segment_bits in range(min(cell_bits, _MAX_SEGMENT_BITS) + 1):
        offsets, slopes, error = _fitted(u, cells, cell_bits - segment_bits)
        if error <= _CURVATURE * rest:
            return Interpolation(
                math.pi * spec.scale,
                lattice.steps,
                shift=-start,
                below=start - low,
                saturates=start > low and spec.sense != "root",
                ignored=ignored,
                position_bits=cell_bits - segment_bits,
                segment_bits=segment_bits,
                offsets=offsets,
                slopes=slopes,
                slack=(1 - _TRUNCATION) * rest - error,
            )
    return None


def _steepest(spec: OracleSpec) -> float:
    """An upper bound on the slope of u as a function of f."""
    (low, high), n = spec.bounds, float(spec.exponent)
    ends = np.array(spec.objective.bounds(), dtype=float)
    with np.errstate(over="ignore"):
        powers = n * np.abs(spec.g(ends)) ** (n - 1)
    if spec.sense != "root":
        return max(n, powers.max()) / (high - low)
    radius = max(abs(low), abs(high))
    inner = n * (1 - 1 / (2 * n - 1)) ** (n - 1) / math.sqrt(2 * n - 1)
    return 2 * max(inner, 0 if spec.clip else (powers * np.abs(ends)).max() / radius) / radius


def _window(spec: OracleSpec, allowed: float, moved: float) -> tuple[float, float]:
    """The rounded values of f outside which u is within ``allowed`` of 0, or is clipped to 1."""
    (low, high), least = spec.bounds, allowed ** (1 / spec.exponent)
    if spec.g(np.array(spec.objective.bounds(), dtype=float)).min() < -least:
        return -math.inf, math.inf
    if spec.sense == "root":
        edge = max(abs(low), abs(high)) * math.sqrt(1 - least) + moved
        return -edge, edge
    length = (1 - least) * (high - low) + moved
    if spec.sense == "min":
        return low if spec.clip else -math.inf, low + length
    return high - length, high if spec.clip else math.inf


def _fitted(
    u: Callable[[np.ndarray], np.ndarray], cells: int, bits: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """Offsets and slopes of u on ``range(cells)`` in segments of ``2 ** bits``, and their error."""
    starts = np.arange(0.0, cells, 2.0**bits)[:, None]
    lengths = np.minimum(cells - 1 - starts, 2.0**bits - 1)
    every = 1 << bits <= _SAMPLES
    if every:
        positions = np.minimum(np.arange(1 << bits), lengths)
    else:
        positions = np.linspace(0, 1, _SAMPLES + 1) * lengths
    values = u(starts + positions)
    slopes = (values[:, -1:] - values[:, :1]) / np.maximum(lengths, 1)
    residues = values - slopes * positions
    least, most = residues.min(axis=1), residues.max(axis=1)
    # Second differences bound what a curve, or the corner where g is clipped, does between samples.
    hidden = 0.0 if every else np.abs(np.diff(values, 2)).max()
    return (least + most) / 2, slopes[:, 0], float((most - least).max() / 2 + hidden)
