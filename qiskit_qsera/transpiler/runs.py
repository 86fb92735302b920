"""Finding runs of diagonal gates in a circuit."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Iterator

from qiskit.circuit import Qubit
from qiskit.circuit.library import XGate
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

from ..synthesis.phase.terms import Terms
from .diagonals import diagonal_qubits, phase_terms


class DiagonalRun:
    """Diagonal gates on connected qubits, in order, with the X gates between them."""

    def __init__(self) -> None:
        self.members: list[tuple[DAGOpNode, Terms | None]] = []
        """Each gate with its phase on its own qubits. An X gate has None."""
        self.flipped: dict[Qubit, bool] = {}
        """The qubits of the run, and whether each has had an odd number of X gates."""


def schedule(dag: DAGCircuit, skip: Collection[str]) -> Iterator[DAGOpNode | DiagonalRun]:
    """All operations in a valid order, with diagonal gates held back to make the runs long."""
    return _Scheduler(dag, skip).items()


class _Scheduler:
    def __init__(self, dag: DAGCircuit, skip: Collection[str]) -> None:
        self._dag, self._skip = dag, skip
        nodes = list(dag.topological_op_nodes())
        self._waits = {node: len(set(dag.op_predecessors(node))) for node in nodes}
        self._ready = deque(node for node in nodes if not self._waits[node])
        self._runs: dict[Qubit, DiagonalRun] = {}
        self._blocked: dict[Qubit, list[DAGOpNode]] = defaultdict(list)

    def items(self) -> Iterator[DAGOpNode | DiagonalRun]:
        while self._ready or self._runs:
            if not self._ready:
                # The shortest run that holds something up is closed, since the others may grow.
                holding = [self._runs[qubit] for qubit in self._blocked or self._runs]
                yield self._close(min(holding, key=lambda run: len(run.members)))
                continue
            node = self._ready.popleft()
            if not self._absorb(node):
                if (qubit := self._obstacle(node)) is not None:
                    self._blocked[qubit].append(node)
                    continue
                yield node
            for successor in dict.fromkeys(self._dag.op_successors(node)):
                self._waits[successor] -= 1
                if not self._waits[successor]:
                    self._ready.append(successor)

    def _absorb(self, node: DAGOpNode) -> bool:
        if isinstance(node.op, XGate) and (held := self._runs.get(node.qargs[0])):
            held.members.append((node, None))
            held.flipped[node.qargs[0]] ^= True
            return True
        terms = None if node.name in self._skip or not node.qargs else phase_terms(node.op)
        if terms is None:
            return False
        joined = dict.fromkeys(self._runs[q] for q in node.qargs if q in self._runs)
        run = max(joined, key=lambda run: len(run.members), default=None) or DiagonalRun()
        for other in joined:
            if other is not run:
                run.members += other.members
                run.flipped |= other.flipped
                self._runs |= dict.fromkeys(other.flipped, run)
        run.members.append((node, terms))
        for qubit in node.qargs:
            run.flipped.setdefault(qubit, False)
            self._runs[qubit] = run
        return True

    def _obstacle(self, node: DAGOpNode) -> Qubit | None:
        """A qubit on which the node cannot move ahead of the run that is held there."""
        commuting = diagonal_qubits(node.op)
        for position, qubit in enumerate(node.qargs):
            run = self._runs.get(qubit)
            if run and (position >= commuting or run.flipped[qubit]):
                return qubit
        return None

    def _close(self, run: DiagonalRun) -> DiagonalRun:
        for qubit in run.flipped:
            del self._runs[qubit]
            self._ready.extend(self._blocked.pop(qubit, ()))
        return run
