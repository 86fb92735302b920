"""``QSERAOptimizer``: checks its options, and sets up and runs the search of each solve."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from qiskit.passmanager import BasePassManager
from qiskit.primitives import BaseSamplerV2
from qiskit_optimization import QiskitOptimizationError
from qiskit_optimization.algorithms import OptimizationAlgorithm, OptimizationResult
from qiskit_optimization.converters import QuadraticProgramConverter
from qiskit_optimization.utils import algorithm_globals

from ..model.deadline import DeadlineError, time_limit
from ..model.grid import GridOption
from ..model.limits import check_seed, positive_number, real_number, whole_number
from ..model.oracle import check_bounds, check_exponent
from ..model.polynomial.exact import number
from ..model.versioned import Versioned
from ..primitives.sampler import ExactSampler
from ..search.adaptive import CONCLUSIVE, AdaptiveSearch
from ..search.measured import MeasuredPoints
from ..search.run import Options, QSERARound, Run
from ..search.single_circuit import run_single_circuit
from ..synthesis.api import ORACLE_METHODS, check_method
from ..synthesis.program import check_metric
from .backend import check_sampler
from .compiler import Compiler
from .device import SamplerDevice
from .result import QSERAResult
from .sampler_plan import plan_for
from .task import Task

_NOT_NEEDED = {
    "num_value_qubits": "Leave it out: the register is sized from the coefficients.",
    "num_iterations": (
        "Leave it out: the search goes on until a better point is ruled out. "
        "To stop sooner, pass confidence, max_oracle_calls or max_jobs."
    ),
    "min_eigen_solver": "Leave it out, and pass its sampler as sampler=.",
}
_Init = TypeVar("_Init", bound=Callable[..., None])


class IncompatibleProblemError(QiskitOptimizationError, ValueError):
    """The error of Qiskit's optimizers for a problem that they cannot take, and a ValueError."""

    def __str__(self) -> str:
        return self.message


def _explaining_qiskit_arguments(init: _Init) -> _Init:
    """Tell those who come from Qiskit's optimizers what to write, with the signature unchanged."""

    @wraps(init)
    def checked(self: object, *positional: Any, **options: Any) -> None:
        if positional:
            raise TypeError(
                "QSERAOptimizer takes keywords only, and needs no num_value_qubits, "
                "num_iterations or eigensolver. Write QSERAOptimizer(sampler=sampler)."
            )
        reasons = [f"{name}. {way}" for name, way in _NOT_NEEDED.items() if name in options]
        if reasons:
            raise TypeError(f"QSERAOptimizer takes no {' It takes no '.join(reasons)}")
        init(self, **options)

    return cast(_Init, checked)


class QSERAOptimizer(Versioned, OptimizationAlgorithm):
    """Finds the minimum, the maximum or the roots of a polynomial by quantum search.

    Without ``bounds`` it searches adaptively until a better point is ruled out. With ``bounds`` it
    runs the paper's single circuit, and confirms a best point that falls short of the bound.

    Args:
        sampler: Any ``BaseSamplerV2``. The default is an :class:`ExactSampler`.
        pass_manager: Transpiles each circuit. By default, one for the sampler's backend, if any.
            An :class:`ExactSampler` needs no transpiling, and gets none.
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
        max_jobs: A budget of sampler jobs that is never exceeded. The search plans for it, with
            more circuits and shots in each job.
        time_limit: A budget of seconds. The search then ends, also in the middle of a job, which
            is cancelled, and returns the best point so far with the stop reason ``budget``.
        biased_start: Whether an adaptive search first amplifies from states near its best point,
            which finds the optimum of most objectives far sooner. ``confidence`` holds either way.
        max_iterations: A cap on the iterations of one circuit, for noisy devices.
        max_roots: The number of roots after which to stop. By default 1 if all variables are
            binary, and otherwise 32.
        method: The synthesis method of the oracle, unless ``pass_manager`` selects one.
        metric: What synthesis makes small: ``"two_qubit"``, ``"depth"``, ``"t_count"`` or
            ``"volume"``.
        seed: Makes a solve on an :class:`ExactSampler` repeatable. Other samplers have their own.
            The default is ``algorithm_globals.random_seed``.
        callback: Called with a :class:`QSERARound` for each circuit.

    Raises:
        TypeError: If an argument is of the wrong kind, such as a V1 sampler.
        ValueError: If a number is out of range, or a method or metric is unknown.

    >>> result = QSERAOptimizer(seed=1).solve({(0,): 5, (1,): -6, (2,): 3, (1, 2): -4})
    >>> result.x, result.fval
    (array([0., 1., 1.]), -7.0)
    """

    _metric = "two_qubit"  # For an optimizer that was pickled before it had one.

    @_explaining_qiskit_arguments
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
        max_jobs: int | None = None,
        time_limit: float | None = None,
        biased_start: bool = True,
        max_iterations: int | None = None,
        max_roots: int | None = None,
        method: str = "auto",
        metric: str = "two_qubit",
        seed: int | np.random.Generator | None = None,
        callback: Callable[[QSERARound], object] | None = None,
    ) -> None:
        def count(value: int | None, name: str, minimum: int) -> int | None:
            return None if value is None else whole_number(value, name, minimum)

        if not 0 < real_number(confidence, "confidence") < 1:
            raise ValueError(
                f"confidence must lie between 0 and 1, as 0.99 does, not {confidence}."
            )
        if not isinstance(biased_start, bool | np.bool_):
            raise TypeError(f"biased_start must be True or False, not {biased_start!r}.")
        if sampler is not None:
            check_sampler(sampler)
        if pass_manager is not None and (
            isinstance(pass_manager, type) or not hasattr(pass_manager, "run")
        ):
            raise TypeError(f"pass_manager must be a PassManager instance, not {pass_manager!r}.")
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
        self._metric = check_metric(metric)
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
            max_jobs=count(max_jobs, "max_jobs", 1),
            biased_start=bool(biased_start),
            time_limit=None if time_limit is None else positive_number(time_limit, "time_limit"),
        )

    def get_compatibility_msg(self, problem: Any) -> str:
        """Check a problem without searching it.

        Args:
            problem: As for :meth:`solve`.

        Returns:
            Why the problem cannot be solved, or an empty string if it can.
        """
        try:
            Task(problem, self._options, self._converters, self._penalty)
        except (TypeError, ValueError, QiskitOptimizationError) as error:
            return str(error)
        return ""

    def solve(
        self,
        problem: Any,
        *,
        sense: str | None = None,
        initial_point: Sequence[float]
        | Mapping[Any, float]
        | np.ndarray
        | OptimizationResult
        | None = None,
        known_bound: float | None = None,
        num_best: int = 1,
        grid: GridOption = None,
    ) -> QSERAResult:
        """Search a problem.

        If the search is interrupted, or the sampler or the callback fails, the exception goes on
        to the caller with the best point so far as its attribute ``partial_result``.

        Args:
            problem: Anything that :func:`to_problem` takes.
            sense: ``"min"``, ``"max"`` or ``"root"``, in place of the problem's own.
            initial_point: A point to beat: values in order or by name, or an earlier result. One
                that is infeasible gives a warning.
            known_bound: A value that the optimum cannot pass, such as 0 for a sum of squares. An
                adaptive search stops as soon as it measures that value.
            num_best: Find this many best points, which differ in the user's variables and may tie.
                They are the first ``samples``, and the status and ``confidence`` hold for them all.
            grid: Puts continuous variables on a grid, as for :func:`to_problem`.

        Returns:
            The best point measured, with the grounds for taking it as the optimum and the cost.

        Raises:
            TypeError: If ``problem`` is no kind of model that :func:`to_problem` takes.
            ValueError: If the problem cannot be searched, or is too large for the sampler. For
                the former it is also a ``QiskitOptimizationError``, as in Qiskit's optimizers.
        """
        began, num_best = time.monotonic(), whole_number(num_best, "num_best", 1)
        if known_bound is not None:
            known_bound = number(known_bound, "known_bound")
        try:
            task = Task(
                problem, self._options, self._converters, self._penalty, sense, grid, num_best
            )
        except ValueError as error:
            raise IncompatibleProblemError(str(error)) from error
        start = None if initial_point is None else task.encode(initial_point)

        sampler = ExactSampler() if self._sampler is None else self._sampler
        plan = plan_for(task.problem, sampler, self._pass_manager, self._method, self._metric)
        compiler = Compiler(plan, sampler, self._pass_manager)
        device = SamplerDevice(sampler, compiler, self._seed_of_a_solve())
        options, space, limit = task.options, plan.space, task.options.time_limit
        device.check_shots(options.shots)
        measured = MeasuredPoints(task.problem, space, task.answer, num_best)
        run = Run(measured, plan.constraints, device, options, self._callback)
        if start is not None:
            measured.add(start, shots=0)
        if space.size == 0:  # Any point will do, to show which constraints it breaks.
            measured.add(np.zeros(space.num_vars, dtype=bool), shots=0)
            return task.result(run, "exhausted", True, [])
        if space.size == 1:
            measured.add(space.points(np.zeros(1, dtype=int))[:, 0], shots=0)
        elif 0 not in (options.max_iterations, options.max_oracle_calls):
            device.check_fidelity(task.problem)
        if isinstance(sampler, ExactSampler) and limit is None:
            is_threshold = math.isinf(options.exponent) if options.exponent else not options.bounds
            sampler.check_fits(space, is_threshold)

        try:
            with time_limit(limit and limit - (time.monotonic() - began)):
                if options.bounds is not None:
                    clip = task.soft and self._method != "paper"
                    reason, trusted = run_single_circuit(run, options.bounds, clip)
                else:
                    reason = AdaptiveSearch(run, known_bound).finish()
                    trusted = reason in CONCLUSIVE
        except DeadlineError:
            reason, trusted = "budget", False
        except (KeyboardInterrupt, Exception) as error:
            reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
            partial = task.result(run, reason, False, device.operation_counts)
            error.partial_result = partial  # type: ignore[union-attr]
            if sys.version_info >= (3, 11) and measured.points:
                error.add_note("The best point so far is this exception's partial_result.")
            raise
        return task.result(run, reason, trusted, device.operation_counts)

    def _seed_of_a_solve(self) -> int | None:
        if isinstance(self._seed, np.random.Generator):
            return int(self._seed.integers(1 << 62))
        return algorithm_globals.random_seed if self._seed is None else self._seed
