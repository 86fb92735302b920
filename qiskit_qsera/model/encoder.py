"""Terms in a user's variables, as polynomials in their bits."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .formulation import Function, Interval, Not, OneHot, Terms, factors_of, label_of, lone_label
from .functions import Holds
from .polynomial import Polynomial, add_up, conjunction, lookup, parity
from .polynomial.building import folded
from .polynomial.exact import as_entries, coefficient, raised
from .polynomial.monomials import Monomial, check_size
from .variables import BINARY, SPIN, Variable, declare

_FAR = 256
"""A range that lies so many times its width from 0 has a large shift: see ``_power``."""

_MAX_ADDENDS = 256
"""Addends into which the large shifts of one term are multiplied out."""


class Encoder:
    """Gives variables their bits, and turns terms in them into polynomials."""

    def __init__(self, domains: Mapping[Any, Iterable[float]]) -> None:
        self._variables = declare(domains)
        self.num_vars = sum(len(variable.weights) for variable in self._variables.values())
        self._binary = {k: v.first_bit for k, v in self._variables.items() if v.domain == BINARY}
        self._factors: dict[Hashable, Polynomial] = {}

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(self._variables.values())

    def define(self, label: Hashable, terms: Terms, values: Interval) -> None:
        """Let a variable that was declared with one value stand for terms in the others."""
        definition = self.polynomial(terms)
        low, high = (min(max(end, values.lower), values.upper) for end in definition.bounds())
        domain = range(math.floor(low), math.ceil(high) + 1) if values.integer else (low, high)
        variable = self._variables[label]
        self._variables[label] = replace(variable, domain=domain, definition=definition)

    def polynomial(self, terms: Terms) -> Polynomial:
        """Terms in bits. A key is a lone label, or a tuple of factors where a repeat is a power."""
        plain: dict[Monomial, float] = {}
        addends: dict[Any, list[tuple[float, float]]] = defaultdict(list)
        drift = 0.0
        for key, value in terms.items():
            weight = coefficient(key, value)
            factors = key if type(key) is tuple else factors_of(key)
            if all(map(self._binary.__contains__, factors)):
                bits = tuple(sorted({self._binary[label] for label in factors}))
                if bits in plain:
                    addends[bits].append((weight, 1.0))
                else:
                    plain[bits] = weight
                continue
            product = self._term(key, factors)
            for term, c in itertools.chain(product.plain.items(), product.parts.items()):
                addends[term].append((weight, c))
            drift += abs(weight) * product.drift
            check_size(len(addends))
        for bits in [bits for bits in plain if bits in addends]:
            addends[bits].append((plain.pop(bits), 1.0))
        rest = folded(addends, self.num_vars, drift)
        return Polynomial.written({**plain, **rest.plain}, rest.parts, self.num_vars, rest.drift)

    def _term(self, key: Any, factors: tuple[Hashable, ...]) -> Polynomial:
        factors = tuple(map(self._as_helper_bit, factors))
        try:
            return self._factor(factors[0]) if len(factors) == 1 else self._product(factors)
        except KeyError as error:
            if key in self._variables:  # A tuple that is itself a name.
                return self._factor(key)
            raise ValueError(
                f"The term {key!r} uses {error.args[0]!r}, which is not among the variables. "
                "Add it to them, or correct the name."
            ) from None

    def _as_helper_bit(self, factor: Hashable) -> Hashable:
        """A comparison ``variable == value`` becomes its :class:`OneHot` bit, if there is one."""
        holds = label_of(factor)
        if isinstance(holds, Holds) and holds.lower == holds.upper and len(holds.arguments[0]) == 1:
            ((key, c),) = holds.arguments[0].items()
            if c and (bit := OneHot(lone_label(key), holds.lower / c)) in self._binary:
                return bit if factor is holds else Not(bit)
        return factor

    def table(self, labels: Sequence[Hashable], values: ArrayLike) -> Polynomial:
        """The entry of an array that has one axis for each of these variables."""
        index, stride = [], 1
        for label in labels:
            index.append(stride * self._variables[label].index(self.num_vars))
            stride *= len(self._variables[label].domain)
        return lookup(add_up(index, self.num_vars), as_entries(values).ravel("F"))

    def _product(self, factors: tuple[Hashable, ...]) -> Polynomial:
        """Literals make one conjunction and spins one parity. Other factors stay factors."""
        literals, spins, others = [], [], Counter[Hashable]()
        for factor in factors:
            if isinstance(label_of(factor), Function):
                others[factor] += 1
                continue
            variable = self._variables[label_of(factor)]
            if label_of(factor) in self._binary:
                literals.append(
                    ~variable.first_bit if isinstance(factor, Not) else variable.first_bit
                )
            elif variable.domain == SPIN and variable.definition is None:
                spins.append(variable.first_bit)
            else:
                others[factor] += 1
        sums = [_power(self._factor(factor), power) for factor, power in others.items()]
        if math.prod(map(len, sums)) > _MAX_ADDENDS:
            sums = [[self._factor(factor) ** power] for factor, power in others.items()]
        sums += [[conjunction(literals, self.num_vars)]] if literals else []
        sums += [[1 - 2 * parity(spins, self.num_vars)]] if spins else []
        return add_up(math.prod(rest, start=first) for first, *rest in itertools.product(*sums))

    def _factor(self, factor: Hashable) -> Polynomial:
        if factor not in self._factors:
            if isinstance(factor, Not):
                value = 1 - self._factor(factor.label)
            elif isinstance(factor, Function):
                value = factor.polynomial([self.polynomial(terms) for terms in factor.arguments])
            else:
                value = self._variables[factor].polynomial(self.num_vars)
            self._factors[factor] = value
        return self._factors[factor]


def _power(p: Polynomial, power: int) -> list[Polynomial]:
    """Addends of a power. A large constant is multiplied out, so that it can cancel exactly."""
    shift = p.plain.get((), 0.0)
    if abs(shift) <= _FAR * (p.magnitude - abs(shift)):
        return [p**power]
    rest = p - shift
    return [rest**k * math.comb(power, k) * raised(shift, power - k) for k in range(power + 1)]
