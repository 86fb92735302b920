"""A phase circuit under construction: its ANDs on ancillas, and phases not yet emitted."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Literal

from ...model.polynomial.parts import variable_of
from ..ops import Op, inverted
from ..program import Goal, Program
from .networks.layers import layered
from .networks.network import append_around_hubs, append_network, append_tour, needing_visits
from .parities import add_term, to_parities
from .terms import Parities, Phase, Term, Terms
from .toffoli import and_tree, borrowing_mcx, toggle

Pair = tuple[int, int]

_MAX_POLISHED = 5000
"""With more parities than this in all, no network is improved by a search."""

_FEW_TERMS = 3000


class PhaseBuilder:
    """Builds a program from products of factors, which are literals or ANDs made here.

    An AND that is no longer needed stays on its ancilla until the wire is wanted: it may be needed
    again, or be turned into another AND with one control in common for 4 CX in place of 3 + 3.

    It starts from a phase's parities and those of the ``expanded`` terms. With ``flag``, the first
    ancilla holds no AND, and takes each product in turn for a single rotation.
    """

    def __init__(
        self, phase: Phase, expanded: Terms, ancillas: int, goal: Goal, flag: bool = False
    ) -> None:
        num_vars = phase.num_vars
        self.program, self._goal, self._outputs = Program(num_vars), goal, phase.changed
        self.in_trees = goal.in_trees
        self.small = len(phase.terms) <= _FEW_TERMS
        self._flag = num_vars if flag else None
        self._wires: dict[int, int] = {}
        self._next = num_vars
        self._free = list(range(num_vars + ancillas - 1, num_vars + flag - 1, -1))
        self.controls: dict[int, Pair] = {}
        self._resident: dict[Pair, int] = {}
        self._users: dict[int, set[int]] = defaultdict(set)
        self.idle: dict[int, None] = {}
        """The ANDs that are still on their ancillas but no longer needed, the oldest first."""
        self._pending = to_parities(expanded)
        for key, angle in phase.parities.items():
            self._pending[key] += angle
        self._touching: dict[int, set[tuple[int, ...]]] = defaultdict(set)
        self._finished: dict[float, Program] = {}

    @property
    def room(self) -> int:
        """How many more ANDs can be held."""
        return len(self._free) + len(self.idle)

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

    def add_product(self, factors: Collection[int], coefficient: float, guard: int | None) -> None:
        """Put a phase on a product with no further ancilla. ``guard`` is an AND among them."""
        if (ops := self._flagged([self._wire(factor) for factor in factors])) is not None:
            self._around(ops, [self._on_flag(coefficient)])
        elif guard is None:
            self.add(factors, coefficient)
        else:
            self._add_guarded(guard, sorted(set(factors) - {guard}), coefficient)

    def _flagged(self, controls: list[int]) -> list[Op] | None:
        """Gates that put an AND on the flag, if there is one and enough wires to borrow."""
        if self._flag is None or len(controls) < 2:
            return None
        taken = {self._flag, *map(variable_of, controls)}
        others = (wire for wire in range(self.program.width) if wire not in taken)
        if len(borrowed := list(islice(others, len(controls) - 2))) < len(controls) - 2:
            return None
        self.program.toffolis += 2 * (len(controls) - 1)
        self.program.width = max(self.program.width, self._flag + 1)
        return borrowing_mcx(controls, self._flag, borrowed)

    def _on_flag(self, coefficient: float) -> int:
        node = self._name(self.program.num_vars)
        self.add([node], coefficient)
        return node

    def acquire(self, u: int, v: int) -> int:
        """The AND of two factors, on an ancilla until it is released."""
        if (node := self._resident.get((min(u, v), max(u, v)))) is not None:
            del self.idle[node]
            return node
        leaves = [node for node in self.idle if self.is_leaf(node)]
        sibling = next((n for n in reversed(leaves) if {u, v} & set(self.controls[n])), None)
        if sibling is not None and not self._goal.measured:
            a, b = self.controls[sibling]
            u, v = (u, v) if u in (a, b) else (v, u)
            wire = self._vacate(sibling)
            inner = [b if a == u else a, v]
        else:
            if not self._free:
                self._uncompute(leaves[0])
            wire, inner = self._free.pop(), [v]
        self._and(self.program, "and", [u, *inner], wire)
        self.program.width = max(self.program.width, wire + 1)
        node = self._name(wire)
        self.controls[node] = pair = min(u, v), max(u, v)
        self._resident[pair] = node
        for control in pair:
            self._users[control].add(node)
        return node

    def _and(
        self, program: Program, name: Literal["and", "unand"], factors: Sequence[int], wire: int
    ) -> None:
        """An exact AND if it is undone by measurement, else a relative-phase Toffoli gate."""
        outer, *inner = map(self._wire, factors)
        if self._goal.measured:
            program.ops.append((name, (outer, *inner), wire))
        else:
            program.ops += toggle(outer, inner, wire)
            program.toffolis += 1

    def release(self, node: int) -> None:
        self.idle[node] = None

    def _name(self, wire: int) -> int:
        self._wires[self._next] = wire
        self._next += 1
        return self._next - 1

    def _flush(self, node: int) -> int:
        """Emit the phases of the parities that contain a node, forget it, and return its wire."""
        keys = sorted(key for key in self._touching.pop(node, ()) if key in self._pending)
        own = {tuple(sorted(map(self._wire, key))): self._pending.pop(key) for key in keys}
        wire = self._wires.pop(node)
        append_tour(self.program, own, self._goal, wire)
        return wire

    def _vacate(self, node: int) -> int:
        pair = self.controls.pop(node)
        del self._resident[pair], self.idle[node]
        for control in pair:
            self._users[control].remove(node)
        return self._flush(node)

    def _uncompute(self, node: int) -> None:
        pair = self.controls[node]
        wire = self._vacate(node)
        self._and(self.program, "unand", pair, wire)
        self._free.append(wire)

    def _add_guarded(self, guard: int, factors: list[int], coefficient: float) -> None:
        """Put a phase on ``guard`` times three or more factors, with no further ancilla.

        Wherever the guard is 1, so are its own factors, and their wires are conditionally clean
        ancillas. Wherever it is 0, they compute a wrong value, but the phase is then 0 as well.
        They take the AND of further factors, whose wires become conditionally clean in turn. One
        wire of each round is held back, to join the results of all later rounds.
        """
        ops: list[Op] = []
        hosts = list(map(self._wire, self._below(guard)))[::-1]
        freed: list[int] = []

        def join(u: int, v: int) -> int:
            wire = variable_of(host := hosts.pop())
            if host >= 0:
                ops.append(("x", wire, None))
            ops.extend(toggle(u, [v], wire))
            self.program.toffolis += 2
            freed.extend((v, u))
            return wire

        rest, waiting = [self._wire(factor) for factor in factors], []
        while len(rest) > 2:
            held = hosts.pop(0)
            batch = [rest.pop() for _ in range(min(len(hosts) + 1, len(rest) - 1))]
            waiting.append((and_tree(batch, 1, join)[0], held))
            hosts, freed = hosts + freed, []
        untouched = factors[:1] if len(waiting) == len(rest) == 1 else []
        for product, held in reversed(waiting):
            hosts = [held]
            rest = [product, *and_tree(rest, 1, join)]
        if (flagged := self._flagged([self._wire(guard), *rest])) is not None:
            self._around(ops + flagged, [self._on_flag(coefficient)])
        else:
            nodes = [self._name(wire) for wire in rest[: 2 - len(untouched)]]
            self.add([guard, *nodes, *untouched], coefficient)
            self._around(ops, nodes)

    def _below(self, guard: int) -> list[int]:
        """The factors that a guard is made of. For all but depth, its own two are enough."""
        factors = list(self.controls[guard])
        for factor in factors if self._goal.metric == "depth" else ():
            factors += self.controls.get(factor, ())
        return factors

    def add_toggled(self, controls: Term, target: int, terms: Terms, borrowed: list[int]) -> None:
        """Put a phase on each term times (y - (y XOR the AND of ``controls``)), y the target."""
        wire = variable_of(target)
        ops = borrowing_mcx(controls, wire, borrowed) + [("x", wire, None)] * (target < 0)
        self.program.toffolis += 2 * (len(controls) - 1)
        node = self._name(wire)
        for term, coefficient in terms.items():
            self.add([target, *term], coefficient)
            self.add([node, *term], -coefficient)
        self._around(ops, [node])

    def _around(self, ops: list[Op], nodes: list[int]) -> None:
        """Compute some nodes, emit the phases of their parities, and uncompute them."""
        self.program.ops += ops
        for node in nodes:
            self._flush(node)
        self.program.ops += inverted(ops)

    def floor(self) -> int:
        """The fewest two-qubit gates that the finished program can have."""
        undoing = len(self.controls) * (1 if self._goal.measured else 3)
        program = self.program.measured() if self._goal.measured else self.program
        return program.two_qubit_gates() + len(needing_visits(self._pending, self._goal)) + undoing

    def finish(self, effort: float) -> Program:
        """The program so far, one network for all remaining parities, and the uncomputations."""
        effort *= len(self._pending) <= _MAX_POLISHED
        if effort not in self._finished:
            self._finished[effort] = self._completed(replace(self._goal, effort=effort), False)
        return self._finished[effort]

    def around_hubs(self) -> Program:
        """The program finished by tours that take more gates, but may route better."""
        return self._completed(replace(self._goal, effort=0), True)

    def _completed(self, goal: Goal, around_hubs: bool) -> Program:
        program = Program(self.program.num_vars)
        program.extend(self.program)
        parities = {tuple(sorted(map(self._wire, key))): a for key, a in self._pending.items()}
        if around_hubs:
            append_around_hubs(program, parities, goal)
            parities = {}
        append_network(program, parities, goal, {} if self.controls else self._outputs)
        for node, pair in reversed(self.controls.items()):
            self._and(program, "unand", pair, self._wires[node])
        if self.controls:
            append_network(program, {}, goal, self._outputs)
        if goal.metric == "depth":
            program.ops = layered(program.ops)
        return program
