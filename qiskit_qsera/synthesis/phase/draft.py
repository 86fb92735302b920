"""A circuit for a phase that is complete but for its last parity network.

Searching for that network is the slow part, so methods are compared as drafts first.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ..ops import Op, inverted
from ..program import Goal, Program
from .networks.layers import layered
from .networks.network import append_around_hubs, append_network, append_tour, needing_visits
from .parities import add_term, to_parities
from .terms import Parities, Phase, Terms

_MAX_SEARCHED = 5000
"""With more parities than this in all, no network is improved by a search."""


class Draft:
    """The gates so far, and the parities whose phases are not yet emitted.

    A parity may include a *temporary*: a value that the gates have put on a wire for a while, such
    as an AND. Temporaries are numbered after the variables, and no number is used twice.

    A draft starts with the parities of a phase, and with those of the ``expanded`` terms.
    """

    def __init__(self, phase: Phase, expanded: Terms, goal: Goal) -> None:
        self.program, self.goal, self._outputs = Program(phase.num_vars), goal, phase.changed
        self._pending = to_parities(expanded, phase.parities)
        self._wires: dict[int, int] = {}
        """The wire of each temporary."""
        self._parities_with: dict[int, set[tuple[int, ...]]] = defaultdict(set)
        self._next_temporary = phase.num_vars
        self._finished: dict[float, Program] = {}

    def wire(self, factor: int) -> int:
        """The wire of a temporary. A literal stands for itself."""
        return self._wires.get(factor, factor)

    def temporary(self, wire: int) -> int:
        """A number for the value that a wire holds from now on."""
        self._wires[self._next_temporary] = wire
        self._next_temporary += 1
        return self._next_temporary - 1

    def add(self, term: Sequence[int], coefficient: float) -> None:
        """Put a phase on a product of a few literals and temporaries, as parities."""
        if self._wires.keys().isdisjoint(term):
            add_term(self._pending, term, coefficient)
            return
        own: Parities = defaultdict(float)
        add_term(own, term, coefficient)
        for key, angle in own.items():
            self._pending[key] += angle
            for temporary in self._wires.keys() & key:
                self._parities_with[temporary].add(key)

    def flush(self, temporary: int) -> int:
        """Emit the phases of the parities that contain a temporary, and return its wire."""
        keys = sorted(key for key in self._parities_with.pop(temporary, ()) if key in self._pending)
        own = {tuple(sorted(map(self.wire, key))): self._pending.pop(key) for key in keys}
        wire = self._wires.pop(temporary)
        append_tour(self.program, own, self.goal, wire)
        return wire

    def compute_and_flush(self, ops: list[Op], temporaries: list[int]) -> None:
        """Apply the gates that compute some temporaries, emit their phases, and undo the gates."""
        self.program.ops += ops
        for temporary in temporaries:
            self.flush(temporary)
        self.program.ops += inverted(ops)

    def uncomputation(self) -> Program:
        """The gates that clear the ancillas after the last network."""
        return Program(self.program.num_vars)

    def least_gates(self) -> int:
        """A lower bound on the two-qubit gates of the finished program."""
        parts = [self.program, self.uncomputation()]
        gates = sum(self.goal.as_run(p).two_qubit_gates() for p in parts)
        return gates + len(needing_visits(self._pending, self.goal))

    def finish(self, effort: float) -> Program:
        """The whole program, with this effort spent on the last network."""
        if len(self._pending) > _MAX_SEARCHED:
            effort = 0
        if effort not in self._finished:
            self._finished[effort] = self._completed(effort, around_hubs=False)
        return self._finished[effort]

    def finish_around_hubs(self) -> Program:
        """The whole program, with a last network that takes more gates but may route better."""
        return self._completed(0, around_hubs=True)

    def _completed(self, effort: float, around_hubs: bool) -> Program:
        program, goal = Program(self.program.num_vars), replace(self.goal, effort=effort)
        program.extend(self.program)
        parities = {tuple(sorted(map(self.wire, key))): a for key, a in self._pending.items()}
        if around_hubs:
            append_around_hubs(program, parities, goal)
            parities = {}
        # One network does both the parities and the linear map, unless ANDs are undone between.
        if (uncomputation := self.uncomputation()).ops:
            append_network(program, parities, goal, {})
            program.extend(uncomputation)
            parities = {}
        append_network(program, parities, goal, self._outputs)
        if goal.metric == "depth":
            program.ops = layered(program.ops)
        return program
