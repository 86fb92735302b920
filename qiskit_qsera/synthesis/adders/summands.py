"""Whole numbers written as weighted sums of bits, ANDs of bits, and functions of other sums."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...model.polynomial.parts import variable_of
from .builder import ONE, ZERO, AdderBuilder, Bit
from .coefficients import predicted_adders, signed_digits
from .multiplexers import Mux


class AndTerm(NamedTuple):
    """A product of two or more literals."""

    literals: tuple[int, ...]


class Operand(NamedTuple):
    """A sum in binary: the bits of ``total - offset`` modulo 2 ** width."""

    total: WeightedSum
    offset: int
    width: int


Compute = Callable[[Operand], list[Bit]]
"""Computes an operand, and leaves it computed. Each bit is one wire or a constant, lowest first."""


class SumFunction(ABC):
    """A function of other sums, which are computed in binary first.

    Attributes:
        operands: The sums that it reads.
        bounds: A low and a high number that enclose its values.
        own_ands: About the ANDs that evaluate it and add it up, once its operands are computed.
        stride: The coefficients of its terms, but for constants, are multiples of 2 ** stride.
            At -1 they are halves, so that the function needs an even coefficient.
        residue: A number that equals all its values modulo 2 ** stride.
        scratch: The clean wires that :meth:`terms` takes and keeps, in the form :attr:`narrow`.
    """

    operands: tuple[Operand, ...]
    bounds: tuple[int, int]
    own_ands: int
    stride = residue = scratch = 0

    @abstractmethod
    def terms(self, builder: AdderBuilder, c: int, compute: Compute) -> list[Summand]:
        """Compute what it reads, and return summands that add up to c times its value."""

    @property
    def narrow(self) -> SumFunction:
        """The same function, in the form that takes the fewest wires."""
        return self

    @cached_property
    def nested(self) -> frozenset[Operand]:
        """Its operands at every depth."""
        return frozenset(self.operands).union(*(one.total.nested for one in self.operands))

    @cached_property
    def ands(self) -> float:
        """About all the ANDs that it takes."""
        return self.own_ands + math.fsum(one.total.own_ands for one in self.nested)

    def as_sum(self) -> WeightedSum:
        """The sum of this function alone."""
        scale = max(-self.stride, 0)
        return WeightedSum(0, ((1 << scale, self),), scale, self.bounds)


Node = Bit | AndTerm | Mux | SumFunction
Summand = tuple[int, Node]


@dataclass(frozen=True, eq=False)
class WeightedSum:
    """The whole number ``(constant + the sum of coefficient * node) / 2 ** scale``.

    The division is exact. It lets products be written as parities, whose coefficients are halves.
    """

    constant: int
    summands: tuple[Summand, ...]
    scale: int
    bounds: tuple[int, int]

    @cached_property
    def functions(self) -> list[tuple[int, SumFunction]]:
        return [(c, node) for c, node in self.summands if isinstance(node, SumFunction)]

    @cached_property
    def empty_columns(self) -> int:
        """The lowest binary columns of the numerator, to which only constants are added."""
        return min(map(lowest_column, self.summands), default=0)

    @property
    def stride(self) -> int:
        """The largest k for which the coefficients show that values differ by multiples of 2^k."""
        return max(self.empty_columns - self.scale, 0)

    @property
    def residue(self) -> int:
        """A number that equals all its values modulo 2 ** stride."""
        return self.constant + sum(c * node.residue for c, node in self.functions) >> self.scale

    @property
    def width(self) -> int:
        """The bits that tell its values apart."""
        return ((self.bounds[1] - self.bounds[0]) >> self.stride).bit_length()

    @cached_property
    def nested(self) -> frozenset[Operand]:
        """The operands of its functions, at every depth."""
        return frozenset[Operand]().union(*(node.nested for _, node in self.functions))

    @cached_property
    def product_ands(self) -> int:
        """About the ANDs that its products of literals take."""
        return sum(_product_ands(node) for _, node in self.summands)

    @cached_property
    def bit_counts(self) -> tuple[float, int, int]:
        """Of its plain bits: about the adders, the binary digits, and the most in one column."""
        weights = [c for c, node in self.summands if isinstance(node, Bit)]
        columns = Counter(abs(power) for c in weights for _, power in signed_digits(c))
        return predicted_adders(weights), columns.total(), max(columns.values(), default=0)

    @cached_property
    def own_ands(self) -> float:
        """About the ANDs that it takes, once the operands of its functions are computed."""
        plain = predicted_adders(
            c for c, node in self.summands if not isinstance(node, SumFunction)
        )
        functions = sum(node.own_ands + _scaling_ands(c, node) for c, node in self.functions)
        return self.product_ands + plain + functions

    @cached_property
    def ands(self) -> float:
        """About all the ANDs that it takes."""
        return ands_of([self])


def ands_of(totals: Sequence[WeightedSum]) -> float:
    """About the ANDs of some sums together. An operand that is read twice is computed once."""
    nested = frozenset[Operand]().union(*(total.nested for total in totals))
    return math.fsum(total.own_ands for total in (*totals, *(one.total for one in nested)))


def conjunction_of(bits: Sequence[Bit]) -> Bit | AndTerm:
    """The AND of bits that are single wires or constants."""
    literals = {bit.literal for bit in bits if bit.wires}
    if ZERO in bits or any(~one in literals for one in literals):
        return ZERO
    if len(literals) > 1:
        return AndTerm(tuple(sorted(literals, key=variable_of)))
    return Bit.of(literals.pop()) if literals else ONE


def lowest_column(summand: Summand) -> int:
    """The lowest binary column to which a summand adds anything but a constant."""
    c, node = summand
    return (c & -c).bit_length() - 1 + (node.stride if isinstance(node, SumFunction) else 0)


def wires_of(summand: Summand) -> float:
    """About the ANDs, and so the wires, that a summand takes alone."""
    c, node = summand
    if isinstance(node, SumFunction):
        return node.ands + _scaling_ands(c, node)
    return _product_ands(node) + len(signed_digits(c))


def _scaling_ands(c: int, node: SumFunction) -> int:
    """About the ANDs that multiply a function by its coefficient."""
    width = (node.bounds[1] - node.bounds[0]).bit_length()
    return min(node.own_ands, width) * (len(signed_digits(c)) - 1)


def _product_ands(node: Node) -> int:
    if isinstance(node, Mux):
        return max(len(node.if_one) - 1, 0) + max(len(node.if_zero) - 1, 0) + 1
    return len(node.literals) - 1 if isinstance(node, AndTerm) else 0
