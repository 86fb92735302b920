"""Taking out the ANDs that a circuit computes on clean ancillas and later undoes.

Whatever used such an ancilla uses its factors instead. Synthesis can then share the ANDs of all
ladders, and the ancillas are free for it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ...model.polynomial.form import variable_of
from ...synthesis.phase.terms import literal
from .phases import Diagonal, product
from .steps import Step, plain, toggle, wires_of
from .values import Values

_ATTEMPTS = 4

Factors = dict[int, int]
"""The wires of an AND, each with the name of the bit that it held."""


def without_ladders(steps: Sequence[Step]) -> list[Step] | None:
    """The steps without their ladders, if there are any. All wires must start in ``|0>``."""
    needed: set[Step] = set()
    for _ in range(_ATTEMPTS):
        attempt = _Attempt(steps, needed)
        if not attempt.needed:
            return attempt.steps if attempt.removed else None
        needed |= attempt.needed
    return None


class _Attempt:
    """Leaves out each AND on a clean wire. It is valid only if none turns out to be ``needed``."""

    def __init__(self, steps: Sequence[Step], needed: set[Step]) -> None:
        self.steps: list[Step] = []
        self.needed: set[Step] = set()
        self.removed = False
        self._values = Values()
        self._open: dict[int, tuple[Step, Factors]] = {}
        self._zero = {wire: self._values.on[wire] for wire in wires_of(steps)}
        for step in steps:
            if step.kind == "mcx":
                self._toggle(step, self._is_clean(step.wires[-1]) and step not in needed)
            elif self._open.keys().isdisjoint(step.wires):
                self._emit(step)
            elif step.kind == "cx":
                self._toggle(step, False)
            elif step.phase is not None and not step.phase.parities:
                self._diagonal(step.phase, step.wires)
            else:
                self._fail(step.wires)
                self._emit(step)
        self._fail(list(self._open))

    def _is_clean(self, wire: int) -> bool:
        return self._values.on[wire] == self._zero[wire]

    def _emit(self, step: Step) -> None:
        name, zeros = step.name, []
        if name in ("barrier", "reset"):
            zeros = [wire for wire in step.wires if name == "reset" or self._is_clean(wire)]
        self._values.apply(step)
        self._zero.update({wire: self._values.on[wire] for wire in zeros})
        self.steps.append(step)

    def _fail(self, wires: Sequence[int]) -> None:
        self.needed.update(self._open.pop(wire)[0] for wire in wires if wire in self._open)

    def _factors(self, wires: Sequence[int], negated: Sequence[int] = ()) -> Factors | None:
        """The AND of some wires in terms of real ones, if those still hold what it needs."""
        on = self._values.on
        factors = {wire: on[wire] ^ 1 for wire in negated}
        for wire in wires:
            own = self._open[wire][1] if wire in self._open else {wire: on[wire]}
            for root, name in own.items():
                stale = name ^ on[root] > 1 or root in self._open
                if factors.setdefault(root, name) != name or stale:
                    self._fail([*wires, root])
                    return None
        return factors

    def _toggle(self, step: Step, may_open: bool) -> None:
        *controls, target = step.wires
        factors = self._factors(controls)
        if factors is None or target in factors:
            self._fail(step.wires)
        elif target in self._open and self._open[target][1] == factors:
            del self._open[target]
            self.removed = True
        elif target in self._open:
            self._fail([target])
        elif may_open:
            self._open[target] = step, factors
        else:
            negated = [wire for wire, name in factors.items() if name != self._values.on[wire]]
            for wire in negated:
                self._emit(plain("x", wire))
            self._emit(toggle(list(factors), target))
            for wire in negated:
                self._emit(plain("x", wire))

    def _diagonal(self, phase: Diagonal, wires: Sequence[int]) -> None:
        products: list[tuple[Factors, Any]] = []
        for key, angle in phase.terms.items():
            negated = [wires[~v] for v in key if v < 0]
            factors = self._factors([wires[v] for v in key if v >= 0], negated)
            if factors is None or not self._open.keys().isdisjoint(negated):
                self._fail([wires[variable_of(v)] for v in key])
                return
            products.append((factors, angle))
        roots = tuple(sorted({wire for factors, _ in products for wire in factors}))
        index, on = {wire: k for k, wire in enumerate(roots)}, self._values.on
        terms: dict[tuple[int, ...], Any] = defaultdict(float)
        for factors, angle in products:
            terms[product(literal(index[w], name == on[w]) for w, name in factors.items())] += angle
        if roots:
            self.steps.append(Step("diagonal", roots, None, Diagonal(terms), len(roots)))
        else:
            self._fail(wires)
