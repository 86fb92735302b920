"""The start state of a search, and the reflection about it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from qiskit.circuit import Gate

from ..model.limits import whole_number
from ..model.space import Space
from ..model.space.bias import Bias
from ..synthesis.start.reflection import Reflection, Start
from .base import DescribedGate, PhaseFamilyGate


class DiffuserGate(PhaseFamilyGate):
    """The reflection ``2|s><s| - I`` about the uniform state, which is ``|+...+>`` by default.

    ``inverse``, ``power`` and ``control`` return gates of this class. The power t gives the phase
    ``exp(i pi t)`` to all that is orthogonal to ``|s>``.

    Args:
        num_qubits: The number of variables.
        groups: Disjoint groups of qubits, each with its number of ones, as in
            ``{(0, 1, 2, 3): 2}``. ``|s>`` then has a Dicke state on each group.
        label: The gate's label in drawings.

    Raises:
        ValueError: If the groups overlap, or one has more ones than qubits.

    References:
        Grover, *A fast quantum mechanical algorithm for database search*, arXiv:quant-ph/9605043.
        Bärtschi and Eidenbenz, *Deterministic preparation of Dicke states*, arXiv:1904.07358.

    >>> from qiskit.quantum_info import Operator
    >>> Operator(DiffuserGate(2)).data[0].real.round(6).tolist()
    [-0.5, 0.5, 0.5, 0.5]
    """

    def __init__(
        self,
        num_qubits: int,
        *,
        groups: Mapping[Iterable[int], int] | None = None,
        label: str | None = None,
    ) -> None:
        space = Space.checked(whole_number(num_qubits, "num_qubits"), groups)
        super().__init__("qsera_diffuser", space.num_vars, Reflection(space), label)

    @classmethod
    def about(cls, space: Space, bias: Bias | None = None) -> DiffuserGate:
        """The reflection about the start state of any space, which is uniform without a bias.

        :meta private:
        """
        gate = cls(space.num_vars)
        gate.description = Reflection(space, bias=bias)
        return gate

    def reflects(self, space: Space, bias: Bias | None = None) -> bool:
        """Whether this is the plain reflection about that start state.

        :meta private:
        """
        return self.description == Reflection(space, bias=bias)

    def _scaled(self, factor: float) -> Reflection:
        return replace(self.description, scale=self.description.scale * factor % 2)

    def _controlled(self, states: tuple[bool, ...]) -> Reflection:
        return replace(self.description, controls=states + self.description.controls)


class StartGate(DescribedGate):
    """Takes ``|0...0>`` to the sum of ``sqrt(w(x)) |x>`` over the points x of a space.

    w is uniform, or the distribution of ``bias``. What the gate makes of other states may vary.
    """

    def __init__(self, space: Space, bias: Bias | None = None) -> None:
        super().__init__("qsera_start", space.num_vars, Start(space, bias=bias), None)

    def inverse(self, annotated: bool = False) -> Gate:
        start = self.description
        return self._like(self.num_qubits, replace(start, inverted=not start.inverted))
