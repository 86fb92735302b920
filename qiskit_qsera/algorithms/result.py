"""The result of a solve."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

import numpy as np
from qiskit_optimization.algorithms import (
    OptimizationResult,
    OptimizationResultStatus,
    SolutionSample,
)
from qiskit_optimization.problems import Variable

from ..model.stored import Stored
from ..search.run import QSERARound

_SHOWN_VARIABLES = 100


class QSERAResult(Stored, OptimizationResult):
    """An ``OptimizationResult`` with the cost of the search and the reason why it stopped.

    ``x`` is the best point measured, in the user's variables. ``samples`` holds every measured
    point with its share of all shots, the best first. ``status`` is

    - ``INFEASIBLE`` if ``x`` breaks a constraint;
    - ``FAILURE`` if ``x`` is not a root where one was wanted, or if the search ended before it had
      grounds to take ``x`` for the optimum (see :attr:`stop_reason`);
    - ``SUCCESS`` otherwise.
    """

    def __init__(
        self,
        *,
        variables: list[Variable],
        status: OptimizationResultStatus,
        samples: list[SolutionSample],
        history: Sequence[QSERARound],
        stop_reason: str,
        roots: Sequence[np.ndarray],
    ) -> None:
        x, fval = (samples[0].x, samples[0].fval) if samples else (None, None)
        self._history, self._stop_reason, self._roots = tuple(history), stop_reason, tuple(roots)
        super().__init__(x, fval, variables, status, self._history, samples)

    @property
    def oracle_calls(self) -> int:
        """Shots times iterations, summed over all circuits."""
        return self._history[-1].oracle_calls if self._history else 0

    @property
    def rounds(self) -> int:
        """The number of circuits that were run."""
        return len(self._history)

    @property
    def history(self) -> tuple[QSERARound, ...]:
        """One record for each circuit, as the callback saw them."""
        return self._history

    @property
    def stop_reason(self) -> str:
        """Why the search ended.

        - ``"confidence"``: a better point is ruled out at the confidence asked for.
        - ``"bound"``: ``x`` meets a bound on the optimum, or enough roots were found.
        - ``"exhausted"``: every point has been measured.
        - ``"single_circuit"``: the paper's circuit was run. It gives no guarantee; the status is
          ``FAILURE`` if the bounds proved wrong, or if ``x`` neither meets them nor stood out.
        - ``"budget"``: ``max_oracle_calls`` ended it first.
        - ``"noise"``: the sampler is too noisy to rule out a better point.
        - ``"precision"``: the value register that fits cannot tell the best points apart.
        - ``"interrupted"``, ``"error"``: this is the ``partial_result`` of an exception.
        """
        return self._stop_reason

    @property
    def roots(self) -> tuple[np.ndarray, ...]:
        """For the sense ``"root"``, all roots that were found, in ascending order."""
        return self._roots

    def get_correlations(self) -> np.ndarray:
        """The correlations of pairs of variables at ``x``, below the diagonal.

        Most samples of a search are uniform draws that failed to beat ``x``. They say nothing about
        the optimum, and would mislead ``RecursiveMinimumEigenOptimizer``.
        """
        x = self.samples[0].x
        return np.tril(np.where(x[:, None] == x, 1.0, -1.0), -1)

    def __str__(self) -> str:
        return f"no point, status={self.status.name}" if self.x is None else super().__str__()

    def _repr_html_(self) -> str:
        rows: list[tuple[str, object]] = [
            ("status", self.status.name),
            ("stop reason", self.stop_reason),
            ("objective", self.fval),
            ("oracle calls", f"{self.oracle_calls:,}"),
        ]
        values = list((self.variables_dict or {}).items())
        rows += [(name, f"{value:.12g}") for name, value in values[:_SHOWN_VARIABLES]]
        if len(values) > _SHOWN_VARIABLES:
            rows.append(("...", f"{len(values) - _SHOWN_VARIABLES} more variables"))
        cells = [f"<tr><th>{escape(name)}</th><td>{escape(str(v))}</td></tr>" for name, v in rows]
        # The classes keep a notebook from typesetting a name with dollar signs as a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(cells)}</table>'
