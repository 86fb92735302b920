"""Ancillas that hold ANDs, and the parities that wait for their tour."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ..program import Goal, Op, Program, inverted
from .network import append_tour, best_network, peel_cheap
from .parities import Parities, add_term
from .terms import Term, Terms, variable_of
from .toffoli import toggle, toggle_many

Pair = tuple[int, int]


class Workspace:
    """Builds a program from products of factors, which are literals or ANDs made here.

    An AND that is no longer needed stays on its ancilla until the wire is wanted: it may be needed
    again, or be turned into another AND with one control in common for 4 CX in place of 3 + 3.
    """

    def __init__(self, num_vars: int, capacity: int, goal: Goal) -> None:
        self.program, self.capacity, self._goal = Program(num_vars), capacity, goal
        self._wires: dict[int, int] = {}
        self._next = num_vars
        self._free = list(range(num_vars + capacity - 1, num_vars - 1, -1))
        self.controls: dict[int, Pair] = {}
        self._resident: dict[Pair, int] = {}
        self._users: dict[int, set[int]] = defaultdict(set)
        self.idle: dict[int, None] = {}
        """The ANDs that nothing needs now, the oldest first."""
        self._pending: Parities = defaultdict(float)
        self._touching: dict[int, set[tuple[int, ...]]] = defaultdict(set)

    @property
    def full(self) -> bool:
        return len(self.controls) - len(self.idle) == self.capacity

    def is_leaf(self, node: int) -> bool:
        return not self._users[node]

    def _wire(self, factor: int) -> int:
        return self._wires.get(factor, factor)

    def add(self, term: Iterable[int], coefficient: float) -> None:
        """Put a phase on a product of a few factors, as parities."""
        term = tuple(term)
        if not any(factor in self._wires for factor in term):
            add_term(self._pending, term, coefficient)
            return
        own: Parities = defaultdict(float)
        add_term(own, term, coefficient)
        for key, angle in own.items():
            self._pending[key] += angle
            for factor in reversed(key):
                if factor not in self._wires:
                    break
                self._touching[factor].add(key)

    def add_parities(self, parities: Parities) -> None:
        for key, angle in parities.items():
            self._pending[key] += angle

    def acquire(self, u: int, v: int) -> int:
        """The AND of two factors, on an ancilla until it is released."""
        if (node := self._resident.get((min(u, v), max(u, v)))) is not None:
            del self.idle[node]
            return node
        leaves = [node for node in self.idle if self.is_leaf(node)]
        sibling = next((n for n in reversed(leaves) if {u, v} & set(self.controls[n])), None)
        if sibling is not None:
            a, b = self.controls[sibling]
            u, v = (u, v) if u in (a, b) else (v, u)
            wire = self._vacate(sibling)
            inner = [b if a == u else a, v]
        else:
            if not self._free:
                self._uncompute(leaves[0])
            wire, inner = self._free.pop(), [v]
        self.program.ops += toggle(self._wire(u), [self._wire(w) for w in inner], wire)
        self.program.toffolis += 1
        self.program.width = max(self.program.width, wire + 1)
        node = self._name(wire)
        self.controls[node] = pair = min(u, v), max(u, v)
        self._resident[pair] = node
        for control in pair:
            self._users[control].add(node)
        return node

    def release(self, node: int) -> None:
        self.idle[node] = None

    def _name(self, wire: int) -> int:
        self._wires[self._next] = wire
        self._next += 1
        return self._next - 1

    def _flush(self, node: int) -> int:
        """Tour the parities that contain a node, and forget the node. Returns its wire."""
        keys = sorted(key for key in self._touching.pop(node, ()) if key in self._pending)
        own = {tuple(sorted(map(self._wire, key))): self._pending.pop(key) for key in keys}
        wire = self._wires.pop(node)
        append_tour(self.program.ops, wire, peel_cheap(self.program, own, self._goal))
        return wire

    def _vacate(self, node: int) -> int:
        pair = self.controls.pop(node)
        del self._resident[pair], self.idle[node]
        for control in pair:
            self._users[control].remove(node)
        return self._flush(node)

    def _uncompute(self, node: int) -> None:
        u, v = map(self._wire, self.controls[node])
        wire = self._vacate(node)
        self.program.ops += toggle(u, [v], wire)
        self.program.toffolis += 1
        self._free.append(wire)

    def add_guarded(self, guard: int, factors: Sequence[int], coefficient: float) -> None:
        """Put a phase on ``guard`` times three or more factors, with no further ancilla.

        Wherever the guard is 1, so are its two controls, and their wires can serve as ancillas.
        Wherever it is 0, they compute nonsense, but the phase is then 0 as well. The first of them
        takes the AND of two factors and so becomes a guard in turn, for the factors after those.
        """
        ops: list[Op] = []

        def compute(u: int, v: int, host: int) -> int:
            wire = variable_of(host)
            ops.extend([("x", wire, None)] * (host >= 0) + toggle(u, [v], wire))
            self.program.toffolis += 2
            return wire

        rest, waiting = [self._wire(factor) for factor in factors], []
        first, second = map(self._wire, self.controls[guard])
        while len(rest) > 2:
            u, v = rest.pop(), rest.pop()
            waiting.append((compute(u, v, first), second))
            first, second = u, v
        for product, host in reversed(waiting):
            rest = [product, compute(rest[0], rest[1], host) if len(rest) == 2 else rest[0]]
        nodes = [self._name(wire) for wire in rest[: len(factors) - 2]]
        # Of three factors, the first is left as it is.
        self.add([guard, *nodes, *factors[: 2 - len(nodes)]], coefficient)
        self._around(ops, nodes)

    def add_toggled(self, controls: Term, target: int, terms: Terms, borrowed: list[int]) -> None:
        """Put a phase on each term times (y - (y XOR the AND of ``controls``)), y the target."""
        wire = variable_of(target)
        ops = toggle_many(controls, wire, borrowed) + [("x", wire, None)] * (target < 0)
        self.program.toffolis += 2 * (len(controls) - 1)
        node = self._name(wire)
        for term, coefficient in terms.items():
            self.add([target, *term], coefficient)
            self.add([node, *term], -coefficient)
        self._around(ops, [node])

    def _around(self, ops: list[Op], nodes: list[int]) -> None:
        """Compute some nodes, tour their parities, and uncompute them."""
        self.program.ops += ops
        for node in nodes:
            self._flush(node)
        self.program.ops += inverted(ops)

    def pending_parities(self) -> int:
        return sum(len(key) > 1 and bool(angle) for key, angle in self._pending.items())

    def finish(self, effort: float) -> Program:
        """The program so far, one network over all waiting parities, and the uncomputations."""
        program = Program(self.program.num_vars)
        program.extend(self.program)
        parities = {tuple(sorted(map(self._wire, key))): a for key, a in self._pending.items()}
        program.ops += best_network(peel_cheap(program, parities, self._goal), effort)
        for node, pair in reversed(self.controls.items()):
            u, v = map(self._wire, pair)
            program.ops += toggle(u, [v], self._wires[node])
            program.toffolis += 1
        return program
