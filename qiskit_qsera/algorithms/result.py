"""The result of a solve."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape

import numpy as np
from qiskit.result import QuasiDistribution
from qiskit_optimization.algorithms import (
    OptimizationResult,
    OptimizationResultStatus,
    SolutionSample,
)
from qiskit_optimization.minimum_eigensolvers import SamplingMinimumEigensolverResult
from qiskit_optimization.problems import Variable

from ..model.polynomial.fixed_point import rounded_to_bits
from ..model.polynomial.lattice import exact_lattice, find_lattice
from ..model.printing import printable
from ..model.problem import Problem
from ..model.versioned import Versioned
from ..search.run import QSERARound

_SHOWN_VARIABLES = 100


@dataclass(frozen=True, eq=False)
class Record(Versioned):
    """The problem in bits, after any converters and penalty, and its points, the best first."""

    problem: Problem
    labels: tuple[Hashable, ...]
    bits: np.ndarray
    values: Sequence[float]
    """Negated for a maximum."""
    feasible: Sequence[bool]
    shares: Sequence[float]
    """Each point's share of all shots."""
    operation_counts: Sequence[dict[str, int]]
    violated: tuple[str, ...] | None = None
    """None in a result that an earlier release stored."""


def violated(problem: Problem, bits: np.ndarray) -> tuple[str, ...]:
    """The names of the constraints that a point breaks. Constraint k without a name is ``ck``."""
    point = bits[: problem.num_vars]
    broken = {k: row for k, row in enumerate(problem.constraints) if not row.holds(point)}
    # A nameless constraint on no variable is presolve's proof that the others clash.
    stated = {k: row for k, row in broken.items() if row.name or row.polynomial.support}
    return tuple(dict.fromkeys(row.name or f"c{k}" for k, row in (stated or broken).items()))


def eigensolver_result(
    bits: np.ndarray, value: float, probability: float, **more: object
) -> SamplingMinimumEigensolverResult:
    """The result of an eigensolver whose state is one point. ``more`` joins its measurement."""
    bitstring = "".join(str(int(bit)) for bit in reversed(bits)) or "0"
    result = SamplingMinimumEigensolverResult()
    result.eigenvalue = value
    result.eigenstate = QuasiDistribution({bitstring: 1.0})
    result.best_measurement = {
        "state": int(bitstring, 2),
        "bitstring": bitstring,
        "value": value,
        "probability": probability,
        **more,
    }
    return result


class QSERAResult(Versioned, OptimizationResult):
    """An ``OptimizationResult`` with the cost of the search and the reason why it stopped.

    ``x`` is the best point measured, in the user's variables. ``samples`` holds every measured
    point with its share of all shots, the best first. ``status`` is

    - ``INFEASIBLE`` if ``x`` breaks a constraint (see :attr:`violated`);
    - ``FAILURE`` if ``x`` is not a root where one was wanted, or if the search ended before it had
      grounds to take ``x`` for the optimum (see :attr:`stop_reason`);
    - ``SUCCESS`` otherwise.

    It also has the attributes of the results of ``GroverOptimizer`` and ``MinimumEigenOptimizer``.

    >>> from qiskit_qsera import QSERAOptimizer
    >>> result = QSERAOptimizer(seed=1).solve({"a": 2, "b": -1})
    >>> result.assignment, result.fval, result.status.name
    ({'a': 0, 'b': 1}, -1.0, 'SUCCESS')
    """

    record: Record | None = None
    """:meta private:"""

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
        floats = None if x is None else x.astype(float)
        super().__init__(floats, fval, variables, status, self._history, samples)
        if x is not None:  # The base class cannot take Python's integers, which may be in it.
            self._x = x
            self._variables_dict = dict(zip(self.variable_names, x.tolist(), strict=True))

    @property
    def oracle_calls(self) -> int:
        """Shots times iterations, summed over all circuits."""
        return self._history[-1].oracle_calls if self._history else 0

    @property
    def rounds(self) -> int:
        """The number of circuits that were run."""
        return sum(record.shots > 0 for record in self._history)

    @property
    def history(self) -> tuple[QSERARound, ...]:
        """One record for each circuit, including those of a job that failed or was cancelled."""
        return self._history

    @property
    def stop_reason(self) -> str:
        """Why the search ended.

        - ``"confidence"``: a better point is ruled out at the confidence asked for.
        - ``"bound"``: ``x`` meets a bound on the optimum, or enough roots were found.
        - ``"exhausted"``: every point has been measured.
        - ``"single_circuit"``: the paper's circuit was run. The status is ``FAILURE`` if the
          bounds proved wrong, or if ``x`` neither meets them nor stood out and was then confirmed.
        - ``"budget"``: ``max_oracle_calls``, ``max_jobs`` or ``time_limit`` ended it first.
        - ``"noise"``: the sampler is too noisy to rule out a better point.
        - ``"precision"``: the value register that fits cannot tell the best points apart, or floats
          hold too few digits of the model. The status is ``FAILURE``.
        - ``"interrupted"``, ``"error"``: this is the ``partial_result`` of an exception.
        """
        return self._stop_reason

    @property
    def roots(self) -> tuple[np.ndarray, ...]:
        """For the sense ``"root"``, all roots that were found, in ascending order."""
        return self._roots

    @property
    def assignment(self) -> dict[Hashable, float] | None:
        """``x`` by the labels that the model gave, such as tuples or dimod's integers.

        Whole values are ints. ``variables_dict`` has the labels as text, as Qiskit requires.
        """
        if self.x is None:
            return None
        labels = self.record.labels if self.record else self.variable_names
        values = (int(value) if value % 1 == 0 else value for value in self.x.tolist())
        return dict(zip(labels, values, strict=True))

    @property
    def violated(self) -> tuple[str, ...]:
        """The names of the constraints that ``x`` breaks, if any.

        A constraint without a name is called ``c`` and its index.
        """
        if self.record is None or self.x is None:
            return ()
        if self.record.violated is None:
            return violated(self.record.problem, self.record.bits[0])
        return self.record.violated

    @property
    def gridded(self) -> tuple[str, ...]:
        """The continuous variables that were put on a grid, of which ``x`` is the best point."""
        return self.record.problem.gridded if self.record else ()

    @cached_property
    def raw_samples(self) -> list[SolutionSample] | None:
        """The measured points as bits, with the values that were minimised, penalties included."""
        if (record := self.record) is None:
            return None
        statuses = OptimizationResultStatus.INFEASIBLE, OptimizationResultStatus.SUCCESS
        rows = zip(record.bits, record.values, record.shares, record.feasible, strict=True)
        return [
            SolutionSample(bits.astype(int), value, share, statuses[bool(feasible)])
            for bits, value, share, feasible in rows
        ]

    @property
    def intermediate_fval(self) -> float | None:
        """The value that was minimised: ``fval`` with any penalty, and negated for a maximum."""
        return self.record.values[0] if self.record and self.record.values else None

    @cached_property
    def min_eigen_solver_result(self) -> SamplingMinimumEigensolverResult | None:
        """The best point as an eigenstate. As in Qiskit, its value lacks the Ising offset."""
        if (record := self.record) is None or not record.values:
            return None
        offset = sum(c / 2 ** len(key) for key, c in record.problem.objective.terms.items())
        offset = -offset if record.problem.sense == "max" else offset
        return eigensolver_result(record.bits[0], record.values[0] - offset, record.shares[0])

    @property
    def operation_counts(self) -> dict[int, dict[str, int]]:
        """For each entry of :attr:`history`, the operations of the circuit as it was sent."""
        return dict(enumerate(map(dict, self.record.operation_counts if self.record else ())))

    @property
    def n_input_qubits(self) -> int | None:
        """The bits in which the variables are written, before presolve."""
        return self.record.problem.num_vars if self.record else None

    @cached_property
    def n_output_qubits(self) -> int | None:
        """The qubits of a register that holds f less any threshold, with its sign.

        Coefficients with no common unit count as rounded for a device.
        """
        if self.record is None:
            return None
        f = self.record.problem.objective
        bits = f.size.bit_length() + 10
        lattice = find_lattice(f) or exact_lattice(rounded_to_bits(f, bits).polynomial)
        return (lattice.range[1] - lattice.range[0]).bit_length() + 1 if lattice else bits + 1

    def get_correlations(self) -> np.ndarray:
        """The correlations of pairs of variables at ``x``, below the diagonal.

        Most samples of a search are uniform draws that failed to beat ``x``. They say nothing about
        the optimum, and would mislead ``RecursiveMinimumEigenOptimizer``.

        Returns:
            A square matrix with 1 for a pair of equal values and -1 for any other pair.
        """
        x = self.samples[0].x
        return np.tril(np.where(x[:, None] == x, 1.0, -1.0), -1)

    def __str__(self) -> str:
        if self.x is None:
            return f"no point, status={self.status.name}"
        return f"fval={self.fval}, {self._listed()}, status={self._status_text()}"

    def prettyprint(self) -> str:
        """Describe the result for a reader.

        Returns:
            The value, the variables and the status, one a line.
        """
        return (
            f"objective function value: {self.fval}\n"
            f"variable values: {'no point' if self.x is None else self._listed()}\n"
            f"status: {self._status_text()}"
        )

    def _status_text(self) -> str:
        grid = f" (best point of the grid for {printable(', '.join(self.gridded))})"
        return self.status.name + (grid if self.gridded else "")

    def _listed(self) -> str:
        return ", ".join(f"{printable(name)}={x}" for name, x in self.variables_dict.items())

    def _repr_html_(self) -> str:
        rows: list[tuple[str, object]] = [
            ("status", self._status_text()),
            ("stop reason", self.stop_reason),
            ("objective", self.fval),
            ("oracle calls", f"{self.oracle_calls:,}"),
        ]
        rows += [("breaks", printable(", ".join(self.violated)))] if self.violated else []
        values = list((self.variables_dict or {}).items())
        rows += [(printable(name), f"{value:.12g}") for name, value in values[:_SHOWN_VARIABLES]]
        if len(values) > _SHOWN_VARIABLES:
            rows.append(("...", f"{len(values) - _SHOWN_VARIABLES} more variables"))
        cells = [f"<tr><th>{escape(name)}</th><td>{escape(str(v))}</td></tr>" for name, v in rows]
        # The classes keep a notebook from typesetting a name with dollar signs as a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(cells)}</table>'
