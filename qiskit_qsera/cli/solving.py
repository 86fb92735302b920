"""``qsera solve``, and the search with a progress bar that ``qsera portfolio`` shares."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from .._lazy import require
from ..algorithms.optimizer import QSERAOptimizer
from ..algorithms.result import QSERAResult
from ..model.problem import Problem
from ..planning.machine import Machine
from ..planning.plan import plan_search
from ..primitives.sampler import ExactSampler
from ..search.run import QSERARound
from ..search.schedule import expected_calls
from ..translators.files import from_file
from ..visualization import plot_progress
from .options import given
from .output import INTERRUPTED, NO_SOLUTION, SOLVED, as_text, print_fields, print_json, print_table

_MAX_AER_VARIABLES = 16
_OPTIMIZER = ("seed", "confidence", "shots", "max_oracle_calls", "max_jobs", "time_limit", "metric")


def solve_file(args: Namespace) -> int:
    """Search a model file, and print the best points."""
    check_options(args)
    problem = from_file(args.file, args.format, grid=args.grid, distinct=args.num_best)
    # It is read for that many points, so the optimizer need not check what presolve left out.
    problem = replace(problem, dominated=())
    with open_optimizer(problem, args) as optimizer:
        result = search(optimizer, problem, known_bound=args.known_bound, num_best=args.num_best)
    others = [s for s in result.samples[1 : args.num_best] if s.status.name == "SUCCESS"]
    best, points = variables(result, result.x), [variables(result, s.x) for s in others]
    if args.json:
        runners_up = [{"fval": s.fval, "variables": variables(result, s.x)} for s in others]
        details = {"variables": best, "runners_up": runners_up, "gridded": problem.gridded}
        print_json(summary(result) | details)
    else:
        print_fields(summary(result))
        if problem.gridded:
            names = as_text(", ".join(problem.gridded))
            click.echo(f"This is the best point found on the grid for {names}.")
        click.echo()
        header = ("variable", "value", *(f"no. {k + 2}" for k in range(len(others))))
        rows = [(name, best[name], *(point[name] for point in points)) for name in best]
        total = [("(fval)", result.fval, *(sample.fval for sample in others))] if others else []
        print_table([header, *rows, *total])
    if args.plot is not None:
        plot_progress(result).savefig(args.plot)
    return exit_code(result)


def check_options(args: Namespace) -> None:
    """Refuse at once what would fail only after reading or searching."""
    if args.scheduler and args.sampler == "aer":
        raise ValueError("--scheduler serves the built-in sampler. Leave out --sampler aer.")
    if args.plot is None:
        return
    require("matplotlib", extra="plot", purpose="--plot").use("agg")
    from matplotlib.backend_bases import FigureCanvasBase

    path, formats = Path(args.plot), sorted(FigureCanvasBase.get_supported_filetypes())
    if path.suffix[1:].lower() not in formats:
        raise ValueError(f"--plot {path} needs one of these extensions: {', '.join(formats)}.")
    if not path.parent.is_dir():
        raise ValueError(f"--plot {path} is in a folder that does not exist. Create it first.")


@contextmanager
def open_optimizer(problem: Problem, args: Namespace) -> Iterator[QSERAOptimizer]:
    """An optimizer with a progress bar, and with its cluster connected."""
    with ExitStack() as stack:
        sampler = _sampler(problem, args, stack)
        bar = stack.enter_context(tqdm(total=0, unit=" calls", leave=False, disable=None))
        if not bar.disable:
            calls = expected_calls(plan_search(problem, Machine(metric=args.metric)).space.size)
            bar.total = min(calls, args.max_oracle_calls or 1 << 62)

        def show(record: QSERARound) -> None:
            bar.total = max(bar.total, record.oracle_calls)
            if record.fval is not None:
                bar.set_postfix_str(f"best {record.fval:.6g}", refresh=False)
            bar.update(record.oracle_calls - bar.n)

        yield QSERAOptimizer(sampler=sampler, callback=show, **given(args, *_OPTIMIZER))


def _sampler(problem: Problem, args: Namespace, stack: ExitStack) -> Any:
    if args.sampler == "aer":
        if problem.num_vars > _MAX_AER_VARIABLES:
            raise ValueError(
                f"{problem.num_vars} binary variables are too many to search gate by gate: "
                f"the limit for Aer is {_MAX_AER_VARIABLES}. Use --sampler exact."
            )
        from qiskit_aer.primitives import SamplerV2

        return SamplerV2(seed=args.seed)
    if args.scheduler is None:
        return ExactSampler()
    distributed = require("distributed", extra="dask", purpose="--scheduler")
    client = distributed.Client(args.scheduler, timeout=10)
    return ExactSampler(executor=stack.enter_context(client))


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


def variables(result: QSERAResult, x: Iterable[float] | None) -> dict[str, float]:
    """A point of a result by name, with whole values as integers."""
    values = () if x is None else zip(result.variable_names, x, strict=True)
    return {name: int(value) if value % 1 == 0 else float(value) for name, value in values}


def exit_code(result: QSERAResult) -> int:
    if result.stop_reason == "interrupted":
        return INTERRUPTED
    return SOLVED if result.status.name == "SUCCESS" else NO_SOLUTION
