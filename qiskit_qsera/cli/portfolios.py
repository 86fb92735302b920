"""``qsera portfolio``."""

from __future__ import annotations

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import click

from ..applications import (
    Assets,
    CVaR,
    Group,
    Holdings,
    Lots,
    MeanVariance,
    Portfolio,
    Sharpe,
    Tracking,
    TrackingError,
)
from .output import INTERRUPTED, note, print_fields, print_json, print_table
from .solving import Solving, exit_code, search, summary, variables

_OBJECTIVES: dict[str, Any] = {
    "mean-variance": MeanVariance,
    "sharpe": Sharpe,
    "cvar": CVaR,
    "tracking-error": TrackingError,
    "tracking": Tracking,
}


def solve_portfolio(runners_up: int, **arguments: Any) -> int:
    solving = Solving(**{field.name: arguments.pop(field.name) for field in fields(Solving)})
    portfolio = _portfolio(arguments)
    dropped, year = portfolio.assets.dropped_dates, portfolio.assets.periods_per_year
    if dropped:
        note(
            f"Dropped {len(dropped):,} dates with gaps, from {dropped[0]} to {dropped[-1]}. "
            f"{len(portfolio.assets.dates):,} remain."
        )
    problem = portfolio.to_problem()
    others: tuple[Holdings, ...] = ()
    # Under a budget the best comes first, so that the runners-up cannot cost it its proof.
    together = solving.max_oracle_calls is None
    with solving.optimizer(problem) as optimizer:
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
    if solving.as_json:
        print_json(
            {
                **summary(result),
                "variables": variables(result),
                **(_described(best) if best else {"assets": []}),
                "runners_up": [{"fval": other.value, **_described(other)} for other in others],
                "dropped_dates": len(dropped),
                "periods_per_year": year,
            }
        )
    else:
        _print({**summary(result), "periods_per_year": year}, best, others)
    if solving.plot is not None:
        from ..visualization import plot_risk_return

        plot_risk_return(portfolio, best, runners_up=others).savefig(solving.plot)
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


def _portfolio(given: dict[str, Any]) -> Portfolio:
    def chosen(*names: str, **renamed: str) -> dict[str, Any]:
        sources = {**{name: name for name in names}, **renamed}
        return {name: given[key] for name, key in sources.items() if given[key] is not None}

    def refuse(options: dict[str, Any], reason: str) -> None:
        if options:
            raise ValueError(f"--{next(iter(options)).replace('_', '-')} {reason}.")

    if given["track"] is not None:
        refuse(chosen("track_moments"), "and --track both give the benchmark. Leave one out")
    benchmark = given["track_moments"] or given["track"]
    name = given["objective"] or ("mean-variance" if benchmark is None else "tracking")
    if benchmark is None and name.startswith("tracking"):
        raise ValueError(f"--objective {name} needs a benchmark. Give --track.")
    if benchmark is None:
        refuse(chosen("variance_weight"), "needs --track or --track-moments")
    own = [field.name for field in fields(_OBJECTIVES[name])]
    others = (field.name for kind in _OBJECTIVES.values() for field in fields(kind))
    unused = chosen(*(option for option in others if option not in own))
    refuse(unused, f"does not apply to {name}. Leave it out, or change --objective")
    objective = _OBJECTIVES[name](**chosen(*own))
    lots = None
    if given["budget"] is None:
        refuse(chosen("lot_size", "max_lots", "min_spend"), "needs --budget")
    else:
        lots = Lots(given["budget"], **chosen("min_spend", size="lot_size", at_most="max_lots"))
    count = None if given["select"] is None else _counts(given["select"], "--select")
    groups = []
    for names, counts in given["groups"]:
        fewest, most = _counts(counts, "--group")
        groups.append(Group(_names(names), at_least=fewest, at_most=most))

    if isinstance(benchmark, str) and Path(benchmark).is_file():
        benchmark = Path(benchmark)
    if given["percent"] is not None and not given["returns"]:
        raise ValueError("--percent and --fractions need --returns.")
    assets = (Assets.from_returns if given["returns"] else Assets.from_prices)(
        given["prices"],
        columns=None if given["columns"] is None else _names(given["columns"]),
        benchmark=benchmark,
        **chosen("periods_per_year", "field", "date_order", "decimal", "table", "gaps", "percent"),
    )
    return Portfolio(
        assets,
        objective=objective,
        count=count,
        lots=lots,
        groups=groups,
        current=None if given["current"] is None else _current(given["current"]),
        **chosen("count_penalty", "max_turnover"),
    )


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
