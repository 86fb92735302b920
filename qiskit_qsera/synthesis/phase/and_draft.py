"""A draft that computes ANDs onto clean ancillas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice
from typing import Literal

from ...model.polynomial.parts import variable_of
from ..ops import Op
from ..program import Goal, Program
from .draft import Draft
from .terms import Phase, Terms
from .toffoli import and_on_conditionally_clean, borrowing_mcx, relative_and

Pair = tuple[int, int]


class AndDraft(Draft):
    """A draft whose products have literals and ANDs as their factors.

    An AND that is no longer needed stays on its ancilla until the wire is wanted: it may be needed
    again, or be turned into another AND with one control in common for 4 CX in place of 3 + 3.

    With ``flag``, the first ancilla holds no AND. It takes each whole product in turn, which then
    needs one rotation and not one for each of its parities.
    """

    def __init__(
        self, phase: Phase, expanded: Terms, goal: Goal, ancillas: int, flag: bool
    ) -> None:
        super().__init__(phase, expanded, goal)
        first = phase.num_vars
        self._flag = first if flag else None
        self._free = list(reversed(range(first + flag, first + ancillas)))
        self.controls: dict[int, Pair] = {}
        """The two factors of each AND that is on an ancilla."""
        self.idle: dict[Pair, int] = {}
        """The ANDs among those that are no longer needed, by their factors, the oldest first."""
        self._num_users: Counter[int] = Counter()

    @property
    def room(self) -> int:
        """How many more ANDs can be held."""
        return len(self._free) + len(self.idle)

    def is_leaf(self, node: int) -> bool:
        """Whether an AND is a factor of no other, so that its ancilla can be taken."""
        return not self._num_users[node]

    def acquire(self, u: int, v: int) -> int:
        """The AND of two factors, as a temporary that stays until it is released."""
        pair = min(u, v), max(u, v)
        if pair in self.idle:
            return self.idle.pop(pair)
        leaves = [other for other, node in self.idle.items() if self.is_leaf(node)]
        sibling = next((other for other in reversed(leaves) if u in other or v in other), None)
        if sibling is not None and not self.goal.measured:
            # u w XOR u (w XOR v) is u v.
            u, v = (u, v) if u in sibling else (v, u)
            wire, inner = self._evict(sibling), [sum(sibling) - u, v]
        elif self._free:
            wire, inner = self._free.pop(), [v]
        else:
            wire, inner = self._evict(leaves[0]), [v]
            self._append_and(self.program, "unand", leaves[0], wire)
        self._append_and(self.program, "and", [u, *inner], wire)
        self.program.width = max(self.program.width, wire + 1)
        node = self.temporary(wire)
        self.controls[node] = pair
        self._num_users.update(pair)
        return node

    def release(self, node: int) -> None:
        self.idle[self.controls[node]] = node

    def _evict(self, pair: Pair) -> int:
        """Emit the phases of an idle AND, forget it, and return the wire that still holds it."""
        node = self.idle.pop(pair)
        self._num_users.subtract(self.controls.pop(node))
        return self.flush(node)

    def _append_and(
        self, program: Program, name: Literal["and", "unand"], factors: Sequence[int], wire: int
    ) -> None:
        """An exact AND if it is undone by measurement, else a relative-phase Toffoli gate."""
        outer, *inner = map(self.wire, factors)
        if self.goal.measured:
            program.ops.append((name, (outer, *inner), wire))
        else:
            program.ops += relative_and(outer, inner, wire)
            program.toffolis += 1

    def uncomputation(self) -> Program:
        program = Program(self.program.num_vars)
        for node, pair in reversed(self.controls.items()):
            self._append_and(program, "unand", pair, self.wire(node))
        return program

    def add_product(self, factors: Collection[int], coefficient: float, guard: int | None) -> None:
        """Put a phase on a product with no further ancilla.

        ``guard`` is an AND among four or more factors. Wherever it is 1, so are its own factors,
        and their wires can serve as clean ancillas. Wherever it is 0, they compute a wrong value,
        but the phase is then 0 as well.
        """
        if self._add_on_flag([], list(map(self.wire, factors)), coefficient):
            return
        if guard is None:
            self.add(tuple(factors), coefficient)
            return
        others = sorted(set(factors) - {guard})
        wires, ones = list(map(self.wire, others)), list(map(self.wire, self._factors_of(guard)))
        ops, two = and_on_conditionally_clean(wires, ones)
        self.program.toffolis += 2 * (len(others) - 2)
        if not self._add_on_flag(ops, [self.wire(guard), *two], coefficient):
            # One of the two may be a factor that the gates have left as it is.
            untouched = others[:1] if two[1] == wires[0] else []
            temporaries = list(map(self.temporary, two[: 2 - len(untouched)]))
            self.add([guard, *temporaries, *untouched], coefficient)
            self.compute_and_flush(ops, temporaries)

    def _factors_of(self, guard: int) -> list[int]:
        """The two factors of an AND. For depth, more wires help, so theirs are added in turn."""
        factors = list(self.controls[guard])
        for factor in factors if self.goal.metric == "depth" else ():
            factors += self.controls.get(factor, ())
        return factors

    def _add_on_flag(self, ops: list[Op], controls: list[int], coefficient: float) -> bool:
        """Put a phase on an AND of wires after ``ops``, if there is a flag and wires to borrow."""
        if self._flag is None or len(controls) < 2:
            return False
        taken = {self._flag, *map(variable_of, controls)}
        others = (wire for wire in range(self.program.width) if wire not in taken)
        if len(borrowed := list(islice(others, len(controls) - 2))) < len(controls) - 2:
            return False
        self.program.toffolis += 2 * (len(controls) - 1)
        self.program.width = max(self.program.width, self._flag + 1)
        self.add([product := self.temporary(self._flag)], coefficient)
        self.compute_and_flush(ops + borrowing_mcx(controls, self._flag, borrowed), [product])
        return True
