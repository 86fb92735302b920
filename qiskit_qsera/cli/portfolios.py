"""What ``qsera portfolio`` computes and prints."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import click

from ..applications import Assets, Group, Holdings, Lots, Portfolio
from ..applications.portfolio import objectives
from ..visualization import plot_risk_return
from .options import given
from .output import INTERRUPTED, note, print_fields, print_json, print_table
from .solving import check_options, exit_code, open_optimizer, search, summary, variables

_OBJECTIVES: dict[str, Any] = {
    "mean-variance": objectives.MeanVariance,
    "sharpe": objectives.Sharpe,
    "cvar": objectives.CVaR,
    "tracking-error": objectives.TrackingError,
    "tracking": objectives.Tracking,
}
_READING = ("periods_per_year", "field", "date_order", "decimal", "table", "gaps", "percent")


def solve_portfolio(args: Namespace) -> int:
    """Search for the best holdings and their runners-up, and print them."""
    check_options(args)
    portfolio, runners_up = _portfolio(args), args.runners_up
    dropped, year = portfolio.assets.dropped_dates, portfolio.assets.periods_per_year
    if dropped:
        note(
            f"Dropped {len(dropped):,} dates with gaps, from {dropped[0]} to {dropped[-1]}. "
            f"{len(portfolio.assets.dates):,} remain."
        )
    problem = portfolio.to_problem()
    others: tuple[Holdings, ...] = ()
    # Under a budget the runners-up get a second search, so that they cannot use up the first's.
    together = args.max_oracle_calls is None
    with open_optimizer(problem, args) as optimizer:
        result = search(optimizer, problem, num_best=1 + runners_up * together)
        code = exit_code(result)
        try:
            if result.status.name == "SUCCESS" and together:
                next_best = map(portfolio.interpret, result.samples[1 : 1 + runners_up])
                others = tuple(holdings for holdings in next_best if holdings.feasible)
            elif result.status.name == "SUCCESS":
                others = portfolio.runners_up(result, optimizer, number=runners_up)
        except KeyboardInterrupt:
            code = INTERRUPTED
    found = result.x is not None and result.status.name != "INFEASIBLE"
    best = portfolio.interpret(result) if found else None
    if args.json:
        report = {**summary(result), "variables": variables(result, result.x)}
        report |= _described(best) if best else {"assets": []}
        report["runners_up"] = [{"fval": other.value, **_described(other)} for other in others]
        print_json({**report, "dropped_dates": len(dropped), "periods_per_year": year})
    else:
        _print({**summary(result), "periods_per_year": year}, best, others)
    if args.plot is not None:
        plot_risk_return(portfolio, best, runners_up=others).savefig(args.plot)
    return code


def _described(holdings: Holdings) -> dict[str, Any]:
    return {k: v for k, v in asdict(holdings).items() if k not in ("value", "feasible")}


def _print(facts: dict[str, Any], best: Holdings | None, others: tuple[Holdings, ...]) -> None:
    if best is None:
        print_fields(facts)
        return
    shares = {
        "return": best.expected_return,
        "volatility": best.volatility,
        "tracking_error": best.tracking_error,
        "cvar": best.cvar,
        "turnover": best.turnover,
    }
    facts = facts | {name: f"{share:.2%}" for name, share in shares.items() if share is not None}
    print_fields(facts if best.sharpe is None else {**facts, "sharpe": f"{best.sharpe:.3f}"})
    click.echo()
    columns = [("asset", *best.assets), ("weight", *(f"{w:.2%}" for w in best.weights))]
    print_table(list(zip(*columns, *([("lots", *best.lots)] if best.lots else []), strict=True)))
    if others:
        click.echo()
        rows = [
            (_listed(other), other.value, f"{other.expected_return:.2%}", f"{other.volatility:.2%}")
            for other in others
        ]
        print_table([("runner-up", "fval", "return", "volatility"), *rows])


def _listed(holdings: Holdings) -> str:
    lots = [f"{count} x " for count in holdings.lots or ()] or [""] * len(holdings.assets)
    return ", ".join(map(str.__add__, lots, holdings.assets)) or "cash"


def _portfolio(args: Namespace) -> Portfolio:
    objective, lots, groups = _objective(args), None, []
    if args.budget is None:
        _refuse(given(args, "lot_size", "max_lots", "min_spend"), "needs --budget")
    else:
        size = 1 if args.lot_size is None else args.lot_size
        lots = Lots(args.budget, size=size, at_most=args.max_lots, **given(args, "min_spend"))
    count = None if args.select is None else _counts(args.select, "--select")
    for names, counts in args.groups:
        fewest, most = _counts(counts, "--group")
        groups.append(Group(_names(names), at_least=fewest, at_most=most))
    if args.percent is not None and not args.returns:
        raise ValueError("--percent and --fractions need --returns.")
    benchmark = Path(args.track) if args.track and Path(args.track).is_file() else args.track
    assets = (Assets.from_returns if args.returns else Assets.from_prices)(
        args.prices,
        columns=None if args.columns is None else _names(args.columns),
        benchmark=args.track_moments or benchmark,
        **given(args, *_READING),
    )
    current = None if args.current is None else _current(args.current)
    limits = given(args, "count_penalty", "max_turnover")
    return Portfolio(
        assets,
        objective=objective,
        count=count,
        lots=lots,
        groups=groups,
        current=current,
        **limits,
    )


def _objective(args: Namespace) -> objectives.Objective:
    """The objective. Each of its fields is an option of the same name."""
    benchmarks = given(args, "track_moments", "track")
    if len(benchmarks) > 1:
        _refuse(benchmarks, "and --track both give the benchmark. Leave one out")
    name = args.objective or ("tracking" if benchmarks else "mean-variance")
    if not benchmarks:
        if name.startswith("tracking"):
            raise ValueError(f"--objective {name} needs a benchmark. Give --track.")
        _refuse(given(args, "variance_weight"), "needs --track or --track-moments")
    own = [field.name for field in fields(_OBJECTIVES[name])]
    others = (f.name for kind in _OBJECTIVES.values() for f in fields(kind) if f.name not in own)
    _refuse(given(args, *others), f"does not apply to {name}. Leave it out, or change --objective")
    return _OBJECTIVES[name](**given(args, *own))


def _refuse(options: dict[str, Any], reason: str) -> None:
    """Raise an error for the first of some options, if there is one."""
    if options:
        raise ValueError(f"--{next(iter(options)).replace('_', '-')} {reason}.")


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _current(text: str) -> list[str] | dict[str, float]:
    """Names, or weights by name. A name may hold an equals sign, as EURUSD=X does."""
    pairs = [item.rpartition("=") for item in _names(text)]
    try:
        return {name.strip(): float(weight if name else "") for name, _, weight in pairs}
    except ValueError:
        return _names(text)


def _counts(text: str, option: str) -> tuple[int, int]:
    fewest, _, most = text.partition(":")
    try:
        return int(fewest), int(most or fewest)
    except ValueError:
        raise ValueError(f"{option} takes a count such as 5 or 3:5, not {text!r}.") from None
