"""Running a search for the command line: its sampler, its progress bar and its report."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from .._lazy import require
from ..algorithms.optimizer import QSERAOptimizer
from ..algorithms.result import QSERAResult
from ..model.grid import GridOption
from ..model.problem import Problem
from ..planning.machine import Machine
from ..planning.plan import plan_search
from ..primitives.sampler import ExactSampler
from ..search.run import QSERARound
from ..search.schedule import expected_calls
from ..translators.files import from_file
from .output import INTERRUPTED, NO_SOLUTION, SOLVED, as_text, print_fields, print_json, print_table

_MAX_AER_VARIABLES = 16


@dataclass(frozen=True)
class Solving:
    """The options that the solving commands share."""

    seed: int | None
    sampler: str
    scheduler: str | None
    confidence: float
    shots: int | None
    max_oracle_calls: int | None
    max_jobs: int | None
    time_limit: float | None
    metric: str
    plot: str | None
    as_json: bool

    def __post_init__(self) -> None:
        if self.scheduler and self.sampler == "aer":
            raise ValueError("--scheduler serves the built-in sampler. Leave out --sampler aer.")
        if self.plot is not None:
            _check_plot(Path(self.plot))

    @contextmanager
    def optimizer(self, problem: Problem) -> Iterator[QSERAOptimizer]:
        """An optimizer with a progress bar, and with its cluster connected."""
        with ExitStack() as stack:
            sampler = self._sampler(problem, stack)
            bar = stack.enter_context(tqdm(total=0, unit=" calls", leave=False, disable=None))
            if not bar.disable:
                calls = expected_calls(plan_search(problem, Machine(metric=self.metric)).space.size)
                bar.total = min(calls, self.max_oracle_calls or 1 << 62)

            def show(record: QSERARound) -> None:
                bar.total = max(bar.total, record.oracle_calls)
                if record.fval is not None:
                    bar.set_postfix_str(f"best {record.fval:.6g}", refresh=False)
                bar.update(record.oracle_calls - bar.n)

            yield QSERAOptimizer(
                sampler=sampler,
                seed=self.seed,
                confidence=self.confidence,
                shots=self.shots,
                max_oracle_calls=self.max_oracle_calls,
                max_jobs=self.max_jobs,
                time_limit=self.time_limit,
                metric=self.metric,
                callback=show,
            )

    def _sampler(self, problem: Problem, stack: ExitStack) -> Any:
        if self.sampler == "aer":
            if problem.num_vars > _MAX_AER_VARIABLES:
                raise ValueError(
                    f"{problem.num_vars} binary variables are too many to search gate by gate: "
                    f"the limit for Aer is {_MAX_AER_VARIABLES}. Use --sampler exact."
                )
            from qiskit_aer.primitives import SamplerV2

            return SamplerV2(seed=self.seed)
        if self.scheduler is None:
            return ExactSampler()
        distributed = require("distributed", extra="dask", purpose="--scheduler")
        client = distributed.Client(self.scheduler, timeout=10)
        return ExactSampler(executor=stack.enter_context(client))


def _check_plot(path: Path) -> None:
    """Refuse before the search what would fail after it."""
    require("matplotlib", extra="plot", purpose="--plot").use("agg")
    from matplotlib.backend_bases import FigureCanvasBase

    formats = sorted(FigureCanvasBase.get_supported_filetypes())
    if path.suffix[1:].lower() not in formats:
        raise ValueError(f"--plot {path} needs one of these extensions: {', '.join(formats)}.")
    if not path.parent.is_dir():
        raise ValueError(f"--plot {path} is in a folder that does not exist. Create it first.")


def search(optimizer: QSERAOptimizer, problem: Problem, **options: Any) -> QSERAResult:
    """The result, or after Ctrl-C the best point so far."""
    try:
        return optimizer.solve(problem, **options)
    except KeyboardInterrupt as interrupt:
        if not hasattr(interrupt, "partial_result"):
            raise
        return interrupt.partial_result


def summary(result: QSERAResult) -> dict[str, Any]:
    return {
        "status": result.status.name,
        "stop_reason": result.stop_reason,
        "fval": result.fval,
        "oracle_calls": result.oracle_calls,
    }


def variables(result: QSERAResult) -> dict[str, float]:
    return {} if result.x is None else _named(result, result.x)


def _named(result: QSERAResult, x: Iterable[float]) -> dict[str, float]:
    values = zip(result.variable_names, x, strict=True)
    return {name: int(value) if value % 1 == 0 else float(value) for name, value in values}


def exit_code(result: QSERAResult) -> int:
    if result.stop_reason == "interrupted":
        return INTERRUPTED
    return SOLVED if result.status.name == "SUCCESS" else NO_SOLUTION


def solve_file(
    file: str,
    file_format: str | None,
    grid: GridOption,
    known_bound: float | None,
    num_best: int,
    **shared: Any,
) -> int:
    solving = Solving(**shared)
    # It is read for that many points, so the optimizer need not check what presolve left out.
    problem = replace(from_file(file, file_format, grid=grid, distinct=num_best), dominated=())
    with solving.optimizer(problem) as optimizer:
        result = search(optimizer, problem, known_bound=known_bound, num_best=num_best)
    others = [sample for sample in result.samples[1:num_best] if sample.status.name == "SUCCESS"]
    points = [variables(result), *(_named(result, sample.x) for sample in others)]
    if solving.as_json:
        runners_up = [{"fval": s.fval, "variables": _named(result, s.x)} for s in others]
        details = {"variables": points[0], "runners_up": runners_up, "gridded": problem.gridded}
        print_json({**summary(result), **details})
    else:
        print_fields(summary(result))
        if problem.gridded:
            names = as_text(", ".join(problem.gridded))
            click.echo(f"This is the best point found on the grid for {names}.")
        click.echo()
        rows: list[tuple[Any, ...]] = [
            ("variable", "value", *(f"no. {k + 2}" for k in range(len(others))))
        ]
        rows += [(name, *(point[name] for point in points)) for name in points[0]]
        total = [("(fval)", result.fval, *(sample.fval for sample in others))] if others else []
        print_table([*rows, *total])
    if solving.plot is not None:
        from ..visualization import plot_progress

        plot_progress(result).savefig(solving.plot)
    return exit_code(result)
