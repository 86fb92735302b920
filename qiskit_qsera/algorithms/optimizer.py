"""The optimizer."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from qiskit.passmanager import BasePassManager
from qiskit.primitives import BaseSamplerV2
from qiskit_optimization import QiskitOptimizationError
from qiskit_optimization.algorithms import OptimizationAlgorithm
from qiskit_optimization.converters import QuadraticProgramConverter

from ..model.limits import positive_number, real_number, whole_number
from ..model.oracle import check_bounds, check_exponent
from ..model.stored import Stored
from ..primitives.sampler import ExactSampler, check_seed
from ..search.adaptive import AdaptiveSearch
from ..search.run import Options, QSERARound, Run
from ..search.single import run_single
from ..synthesis.api import ORACLE_METHODS, check_method
from .compiler import Compiler
from .device import SamplerDevice
from .result import QSERAResult
from .spaces import choose_space
from .task import Task

_CONCLUSIVE = ("confidence", "bound", "exhausted")


class IncompatibleProblemError(QiskitOptimizationError, ValueError):
    """The error of Qiskit's optimizers for a problem that they cannot take, and a ValueError."""

    def __str__(self) -> str:
        return self.message


class QSERAOptimizer(Stored, OptimizationAlgorithm):
    """Finds the minimum, the maximum or the roots of a polynomial by quantum search.

    Without ``bounds`` it searches adaptively until a better point is ruled out. With ``bounds`` it
    runs the paper's single circuit. Constraints are enforced in the oracle.

    Args:
        sampler: Any ``BaseSamplerV2``. The default is an :class:`ExactSampler`.
        pass_manager: Transpiles each circuit. By default, one for the sampler's backend, if any.
        converters: Applied to a ``QuadraticProgram`` first, as in ``MinimumEigenOptimizer``.
        penalty: Makes all constraints soft: this times each squared violation worsens f.
        bounds: ``(f_min, f_max)``, for the paper's circuit.
        exponent: The n of g**n. With ``bounds`` it is chosen from the mean of f by default.
            Without, the default is a threshold, and a finite n is used only to look for points,
            before a threshold rules out the rest.
        iterations: With ``bounds``, those of the circuit. Without, the same as ``max_iterations``.
        shots: The shots of each circuit. By default 1024 with ``bounds``, and without them one,
            which takes the fewest oracle calls, or more where a cap or noise calls for it.
        confidence: The least probability that an adaptive search ends on the optimum.
        max_oracle_calls: A budget that is never exceeded.
        max_iterations: A cap on the iterations of one circuit, for noisy devices.
        max_roots: The number of roots after which to stop. By default 1 if all variables are
            binary, and otherwise 32.
        method: The synthesis method of the oracle, unless ``pass_manager`` selects one.
        seed: Makes a solve on an :class:`ExactSampler` repeatable. Other samplers have their own.
        callback: Called with a :class:`QSERARound` for each circuit.

    >>> result = QSERAOptimizer(seed=1).solve({(0,): 5, (1,): -6, (2,): 3, (1, 2): -4})
    >>> result.x, result.fval
    (array([0., 1., 1.]), -7.0)
    """

    def __init__(
        self,
        *,
        sampler: BaseSamplerV2 | None = None,
        pass_manager: BasePassManager | None = None,
        converters: QuadraticProgramConverter | Sequence[QuadraticProgramConverter] | None = None,
        penalty: float | None = None,
        bounds: tuple[float, float] | None = None,
        exponent: float | None = None,
        iterations: int | None = None,
        shots: int | None = None,
        confidence: float = 0.99,
        max_oracle_calls: int | None = None,
        max_iterations: int | None = None,
        max_roots: int | None = None,
        method: str = "auto",
        seed: int | np.random.Generator | None = None,
        callback: Callable[[QSERARound], object] | None = None,
    ) -> None:
        def count(value: int | None, name: str, minimum: int) -> int | None:
            return None if value is None else whole_number(value, name, minimum)

        if not 0 < real_number(confidence, "confidence") < 1:
            raise ValueError(
                f"confidence must lie between 0 and 1, as 0.99 does, not {confidence}."
            )
        for name, value, kind in (
            ("sampler", sampler, "BaseSamplerV2"),
            ("pass_manager", pass_manager, "PassManager"),
        ):
            if value is not None and (isinstance(value, type) or not hasattr(value, "run")):
                raise TypeError(f"{name} must be an instance of {kind}, not {value!r}.")
        if hasattr(sampler, "target"):
            raise TypeError("sampler is a backend. Pass BackendSamplerV2(backend=backend).")
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function of one round, not {callback!r}.")
        if not isinstance(converters, Sequence):
            converters = [] if converters is None else [converters]
        if not all(isinstance(converter, QuadraticProgramConverter) for converter in converters):
            raise TypeError("converters must be a QuadraticProgramConverter or a list of them.")
        self._sampler, self._pass_manager, self._callback = sampler, pass_manager, callback
        self._converters = tuple(converters)
        self._penalty = None if penalty is None else positive_number(penalty, "penalty")
        self._method = check_method(method, ORACLE_METHODS)
        self._seed = check_seed(seed)
        self._options = Options(
            bounds=None if bounds is None else check_bounds(bounds),
            exponent=None if exponent is None else check_exponent(exponent),
            iterations=count(iterations, "iterations", 0),
            shots=count(shots, "shots", 1),
            confidence=float(confidence),
            max_oracle_calls=count(max_oracle_calls, "max_oracle_calls", 0),
            max_iterations=count(max_iterations, "max_iterations", 0),
            max_roots=count(max_roots, "max_roots", 1),
        )

    def get_compatibility_msg(self, problem: Any) -> str:
        """Why the problem cannot be solved, or an empty string if it can."""
        try:
            Task(problem, None, self._converters, self._penalty)
        except (TypeError, ValueError, QiskitOptimizationError) as error:
            return str(error)
        return ""

    def solve(
        self,
        problem: Any,
        *,
        sense: str | None = None,
        initial_point: Sequence[float] | Mapping[Any, float] | np.ndarray | None = None,
        known_bound: float | None = None,
    ) -> QSERAResult:
        """Search a problem.

        If the search is interrupted, or the sampler or the callback fails, the exception goes on
        to the caller with the best point so far as its attribute ``partial_result``.

        Args:
            problem: Anything that :func:`to_problem` takes.
            sense: ``"min"``, ``"max"`` or ``"root"``, in place of the problem's own.
            initial_point: A point to beat, as values in order or by name.
            known_bound: A value that the optimum cannot pass, such as 0 for a sum of squares. An
                adaptive search stops as soon as it measures that value.
        """
        try:
            task = Task(problem, sense, self._converters, self._penalty)
        except ValueError as error:
            raise IncompatibleProblemError(str(error)) from error
        if known_bound is not None:
            known_bound = real_number(known_bound, "known_bound")
        space, constraints = choose_space(task.problem, method=self._method)
        run = Run(task.problem, space, constraints, self._options, self._callback)
        if initial_point is not None:
            if self._converters:
                raise ValueError("initial_point cannot pass through converters. Leave one out.")
            run.ledger.add(task.problem.encode(initial_point), shots=0)
        if run.space.size == 1:
            run.ledger.add(run.space.points(np.zeros(1, dtype=int))[:, 0], shots=0)
        run.device = self._device(run)
        try:
            if self._options.bounds is not None:
                return task.result(run, *run_single(run, self._options.bounds))
            reason = AdaptiveSearch(run, known_bound).finish()
            return task.result(run, reason, reason in _CONCLUSIVE)
        except (KeyboardInterrupt, Exception) as error:
            reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
            error.partial_result = task.result(run, reason, False)  # type: ignore[union-attr]
            if sys.version_info >= (3, 11) and run.ledger.points:
                error.add_note("The best point so far is this exception's partial_result.")
            raise

    def _device(self, run: Run) -> SamplerDevice:
        sampler = ExactSampler() if self._sampler is None else self._sampler
        if isinstance(sampler, ExactSampler):
            sampler.check_fits(run.space)
        seed = self._seed
        if isinstance(seed, np.random.Generator):
            seed = int(seed.integers(1 << 62))
        compiler = Compiler(run.space, sampler, self._pass_manager, self._method)
        return SamplerDevice(run.space, sampler, compiler, seed)
