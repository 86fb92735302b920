"""Expressions in a model's variables, and conditions, which are expressions that are 0 or 1."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from ..model.formulation import Key, Not, Terms, lone_label, negated
from ..model.functions import Bracket, Holds, Quotient, SumLargest, Xor, add_term
from ..model.limits import whole_number
from ..model.polynomial.exact import number, over, raised, times


class Expression:
    """A formula in the variables of a :class:`Model`. It does not change once built.

    It has ``+``, ``-``, ``*``, ``/``, ``**`` and ``abs``, and comparing it gives a condition.

    Args:
        addends: Terms, or other expressions, to add up. That is put off until the terms are
            needed, so that ``sum()`` takes linear time.
    """

    __array_ufunc__ = None  # A NumPy number on the left of an operator leaves the work to us.

    def __init__(self, *addends: Terms | Expression) -> None:
        self._addends = addends

    @property
    def terms(self) -> Terms:
        """The coefficients by tuples of factors. The first call adds up the addends."""
        if len(self._addends) != 1 or isinstance(self._addends[0], Expression):
            total: dict[Key, float] = {}
            for terms in self._leaves():
                for key, c in terms.items():
                    add_term(total, key, c)
            self._addends = ({key: c for key, c in total.items() if c},)
        return self._addends[0]  # type: ignore[return-value]

    def _leaves(self) -> Iterator[Terms]:
        """The terms of all addends in order, without recursion, which a long sum would overflow."""
        stack, seen = list(reversed(self._addends)), set()
        while stack:
            if not isinstance(addend := stack.pop(), Expression):
                yield addend
            elif id(addend) in seen:  # Walking it again could take exponential time.
                yield addend.terms
            else:
                seen.add(id(addend))
                stack += reversed(addend._addends)  # noqa: SLF001

    @cached_property
    def as_product(self) -> tuple[Key, float]:
        """The expression as one term: its factors and its coefficient."""
        if len(self.terms) > 1:
            return (Bracket((self.terms,)),), 1.0
        return next(iter(self.terms.items()), ((), 0.0))

    @property
    def constant(self) -> float | None:
        """Its value, if it has no variables."""
        return None if any(self.terms) else self.terms.get((), 0.0)

    def __add__(self, other: Expression | float) -> Expression:
        return Expression(self, as_expression(other)) if _is_operand(other) else NotImplemented

    def __radd__(self, other: float) -> Expression:
        return Expression(as_expression(other), self) if _is_operand(other) else NotImplemented

    def __pos__(self) -> Expression:
        return self

    def __neg__(self) -> Expression:
        return self * -1

    def __sub__(self, other: Expression | float) -> Expression:
        return self + -as_expression(other) if _is_operand(other) else NotImplemented

    def __rsub__(self, other: float) -> Expression:
        return other + -self

    def __mul__(self, other: Expression | float) -> Expression:
        if not _is_operand(other):
            return NotImplemented
        other = as_expression(other)
        for first, second in ((self, other), (other, self)):
            if (scale := second.constant) is not None:
                return Expression({key: times(c, scale) for key, c in first.terms.items() if scale})
        (left, a), (right, b) = self.as_product, other.as_product
        return Expression({left + right: times(a, b)})

    __rmul__ = __mul__

    def __truediv__(self, other: Expression | SquareRoot | float) -> Expression:
        if isinstance(other, SquareRoot):
            return of_factor(Quotient((self.terms, other.square.terms), root=True))
        other = as_expression(other)
        if (divisor := other.constant) is None:
            return of_factor(Quotient((self.terms, other.terms)))
        return Expression({key: over(c, divisor) for key, c in self.terms.items()})

    def __rtruediv__(self, other: float) -> Expression:
        return as_expression(other) / self

    def __pow__(self, exponent: float) -> Any:
        if isinstance(exponent, Real) and exponent == 0.5:
            return SquareRoot(self)
        count = whole_number(exponent, "An exponent other than 0.5")
        key, c = self.as_product
        return self if count == 1 else Expression({key * count: raised(c, count)})

    def __and__(self, other: Any) -> Condition:
        return as_condition(self) & other  # Raises: only a condition has these operators.

    __or__ = __rand__ = __ror__ = __and__

    def __abs__(self) -> Expression:
        return of_factor(SumLargest((self.terms, (-self).terms)))

    def _between(self, other: Any, below: float, above: float) -> Condition:
        """The condition ``below <= self - other <= above``, where each bound is 0 or infinite."""
        if isinstance(other, float) and math.isinf(other):
            return Condition((), negate=not math.isinf(below if other > 0 else above))
        terms = dict((self - as_expression(other)).terms)
        bound = -terms.pop((), 0)
        lower, upper = (end if math.isinf(end) else bound for end in (below, above))
        if not terms:
            return Condition((), negate=not lower <= 0 <= upper)
        return Condition((Holds((terms,), lower, upper),))

    def __le__(self, other: Expression | float) -> Condition:
        return self._between(other, -math.inf, 0)

    def __ge__(self, other: Expression | float) -> Condition:
        return self._between(other, 0, math.inf)

    def __lt__(self, other: Expression | float) -> Condition:
        return ~(self >= other)

    def __gt__(self, other: Expression | float) -> Condition:
        return ~(self <= other)

    def __eq__(self, other: object) -> Condition:  # type: ignore[override]
        return self._between(other, 0, 0) if _is_operand(other) else NotImplemented

    def __ne__(self, other: object) -> Condition:  # type: ignore[override]
        return ~(self == other) if _is_operand(other) else NotImplemented

    __hash__ = object.__hash__

    def __bool__(self) -> bool:
        raise TypeError(
            "An expression or a comparison has no truth value until the model is solved. Write "
            "(a <= x) & (x <= b) for a <= x <= b; &, | and ~ for and, or and not; implies(a, b) "
            "for if; and maximum and minimum for max and min."
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.terms,)

    def __repr__(self) -> str:
        names = [lone_label(key) for key, c in self.terms.items() if c == 1]
        if len(self.terms) == len(names) == 1 and names[0] is not None:
            return str(names[0])
        return f"<{type(self).__name__} of {len(self.terms)} term{'s' * (len(self.terms) != 1)}>"


class Condition(Expression):
    """A comparison, a binary variable, or a combination of them by ``&``, ``|``, ``^`` and ``~``.

    In arithmetic it is 1 where it holds, and otherwise 0.

    Args:
        factors: Factors that are 0 or 1. The condition is that all are 1, so none make True.
        negate: The condition is that not all are 1.
    """

    def __init__(self, factors: Key, negate: bool = False) -> None:
        if negate and len(factors) == 1:
            factors, negate = (negated(factors[0]),), False
        self.factors, self.negate = factors, negate
        if len(factors) == 1 and isinstance(factors[0], Not):
            factors, negate = (factors[0].label,), True
        super().__init__(*([{(): 1.0}, {factors: -1.0}] if negate else [{factors: 1.0}]))

    @cached_property
    def as_product(self) -> tuple[Key, float]:
        return (Not(Bracket(({self.factors: 1.0},))),) if self.negate else self.factors, 1.0

    def _between(self, other: Any, below: float, above: float) -> Condition:
        """Compared with 0 or 1, a condition is itself, its negation or a constant."""
        if not isinstance(other, Real) or other not in (0, 1):
            return super()._between(other, below, above)
        at_zero, at_one = (below <= value - float(other) <= above for value in (0, 1))
        if at_zero == at_one:
            return Condition((), negate=not at_one)
        return Condition(self.factors, self.negate == at_one)

    def __invert__(self) -> Condition:
        return Condition(self.factors, not self.negate)

    def __and__(self, other: Condition | bool) -> Condition:
        return Condition(self.as_product[0] + as_condition(other).as_product[0])

    def __or__(self, other: Condition | bool) -> Condition:
        return ~(~self & ~as_condition(other))

    def __xor__(self, other: Condition | bool) -> Condition:
        return Condition((Xor((self.terms, as_condition(other).terms)),))

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __reduce__(self) -> tuple[Any, ...]:
        return Condition, (self.factors, self.negate)


class SquareRoot:
    """``q ** 0.5``, which can only be a divisor."""

    def __init__(self, square: Expression) -> None:
        self.square = square

    def __rtruediv__(self, other: float) -> Expression:
        return as_expression(other) / self


def of_factor(factor: Hashable) -> Expression:
    """The expression that is one variable or function."""
    return Expression({(factor,): 1.0})


def as_expression(value: Any) -> Expression:
    """An expression as it is, or the expression of a number."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, SquareRoot):
        raise TypeError("A square root can only divide, as in p / q ** 0.5. Use q itself.")
    if not _is_operand(value):
        raise TypeError(
            f"Expected a number or an expression of a Model, not {type(value).__name__}."
        )
    return Expression({(): c} if (c := number(value, "A number in an expression")) else {})


def as_condition(value: Any) -> Condition:
    """A condition as it is, or the condition of True or False."""
    if isinstance(value, bool | np.bool_):
        return Condition((), negate=not value)
    if not isinstance(value, Condition):
        raise TypeError(
            f"Expected a comparison or a binary variable, not {value!r}. Compare it with "
            "something, and put each comparison in brackets, as in (x <= 1) | (y == 2)."
        )
    return value


def _is_operand(value: object) -> bool:
    return isinstance(value, Expression | Real | np.bool_)
