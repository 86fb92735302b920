"""QSERA as a minimum eigensolver for diagonal operators."""

from __future__ import annotations

import warnings
from typing import Any

from qiskit_optimization.algorithms import OptimizationResultStatus
from qiskit_optimization.minimum_eigensolvers import (
    SamplingMinimumEigensolver,
    SamplingMinimumEigensolverResult,
)

from ..translators.pauli import from_pauli
from .optimizer import QSERAOptimizer
from .result import eigensolver_result


class QSERAEigensolver(SamplingMinimumEigensolver):
    """Finds the lowest basis state of a diagonal operator, for ``MinimumEigenOptimizer``.

    It takes the keyword arguments of :class:`QSERAOptimizer`. ``bounds`` are those of the
    operator, which lacks the offset that ``MinimumEigenOptimizer`` keeps to itself.

    >>> from qiskit.quantum_info import SparsePauliOp
    >>> operator = SparsePauliOp(["ZZ", "IZ"], [1.0, 0.5])
    >>> QSERAEigensolver(seed=1).compute_minimum_eigenvalue(operator).eigenvalue
    -1.5
    """

    def __init__(self, **options: Any) -> None:
        self._optimizer = QSERAOptimizer(**options)

    @classmethod
    def supports_aux_operators(cls) -> bool:
        """Whether diagonal auxiliary operators are evaluated at the state found.

        Returns:
            True.
        """
        return True

    def compute_minimum_eigenvalue(
        self, operator: Any, aux_operators: Any = None
    ) -> SamplingMinimumEigensolverResult:
        """The lowest eigenvalue, with all of ``eigenstate`` on one basis state that has it.

        ``best_measurement["result"]`` is the :class:`QSERAResult`. An eigensolver has no status,
        so it warns where that is not ``SUCCESS``.

        Args:
            operator: A sum of Pauli strings of I and Z.
            aux_operators: A list or dict of further such operators, to evaluate at that state.

        Returns:
            The eigenvalue, its state and the values of ``aux_operators``.

        Raises:
            ValueError: If an operator is not diagonal, or the problem passes a limit.
        """
        problem = from_pauli(operator)
        named = isinstance(aux_operators, dict)
        given = aux_operators.items() if named else enumerate(aux_operators or ())
        others = {key: from_pauli(other).objective if other else None for key, other in given}
        found = self._optimizer.solve(problem)
        if found.status is not OptimizationResultStatus.SUCCESS:
            warnings.warn(
                f"The search stopped ({found.stop_reason}) before it ruled out lower values.",
                stacklevel=2,
            )
        best = found.samples[0]
        result = eigensolver_result(best.x, best.fval, best.probability, result=found)
        if aux_operators is not None:
            values: dict[Any, Any] = {
                key: (0.0 if other is None else other.evaluate(best.x), {})
                for key, other in others.items()
            }
            result.aux_operators_evaluated = values if named else list(values.values())
        return result
