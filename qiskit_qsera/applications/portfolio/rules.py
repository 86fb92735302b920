"""The rules that a portfolio may be given: whole lots, and limits for groups."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ...model.limits import positive_number, real_number, whole_number
from ...model.versioned import Versioned, set_fields
from ..checks import as_names


@dataclass(frozen=True)
class Lots(Versioned):
    """Buy whole lots at the assets' prices, in place of equal weights.

    An asset's weight is its cost over the budget. The rest is cash, with no return and no risk.

    Args:
        budget: The most to spend, in the currency of the prices.
        size: Shares in a lot: one number, or a dict with every asset's.
        at_most: The most lots of one asset, given like ``size``. By default, what the budget
            buys. An asset takes one qubit for 1 lot, two for up to 3, three for up to 7.
        min_spend: The least to spend.
        penalty: Makes the budget a target. Missing it on either side worsens the objective by
            ``penalty * (spent / budget - 1) ** 2``.

    Raises:
        ValueError: If a number is negative, or ``min_spend`` is above the budget.

    >>> Lots(10_000, size=10, at_most=3).at_most
    3
    """

    budget: float
    _: KW_ONLY
    size: float | Mapping[str, float] = 1
    at_most: int | Mapping[str, int] | None = None
    min_spend: float = 0.0
    penalty: float | None = None

    def __post_init__(self) -> None:
        budget = positive_number(self.budget, "budget")
        min_spend = real_number(self.min_spend, "min_spend")
        if not 0 <= min_spend <= budget:
            raise ValueError(f"min_spend must be from 0 to the budget, not {min_spend:g}.")
        set_fields(
            self,
            budget=budget,
            size=_each(self.size, "size", positive_number),
            at_most=None if self.at_most is None else _each(self.at_most, "at_most", whole_number),
            min_spend=min_spend,
            penalty=optional_penalty(self.penalty, "penalty"),
        )


@dataclass(frozen=True)
class Group(Versioned):
    """Limits on some of the assets together, such as a sector.

    Args:
        assets: Their names. Groups may overlap.
        at_least: The fewest of them to hold.
        at_most: The most of them to hold.
        min_weight: Their least share of the capital, from 0 to 1.
        max_weight: Their largest share of the capital.
        penalty: Makes the limits soft: missing one by d worsens the objective by
            ``penalty * d ** 2``. For a count, d is in assets. For a weight it is a share of the
            budget with lots, and otherwise the share times the number of assets held.

    Raises:
        ValueError: If there is no limit, or a lower one is above an upper one.

    >>> Group(["BANK1", "BANK2"], at_most=1).assets
    ('BANK1', 'BANK2')
    """

    assets: Sequence[str]
    _: KW_ONLY
    at_least: int = 0
    at_most: int | None = None
    min_weight: float | None = None
    max_weight: float | None = None
    penalty: float | None = None

    def __post_init__(self) -> None:
        assets = as_names(self.assets, "the group's assets")
        at_least = whole_number(self.at_least, "at_least")
        at_most = None if self.at_most is None else whole_number(self.at_most, "at_most", at_least)
        if at_least > len(assets):
            raise ValueError(
                f"at_least is {at_least}, but the group has {len(assets)} assets. Lower it."
            )
        low, high = _share(self.min_weight, "min_weight"), _share(self.max_weight, "max_weight")
        if low is not None and high is not None and low > high:
            raise ValueError("min_weight is above max_weight. Check that they are not reversed.")
        if not at_least and at_most is None and low is None and high is None:
            raise ValueError(
                "The group has no limit. Give at_least, at_most, min_weight or max_weight."
            )
        set_fields(self, assets=assets, at_least=at_least, at_most=at_most)
        set_fields(self, min_weight=low, max_weight=high)
        set_fields(self, penalty=optional_penalty(self.penalty, "penalty"))


def optional_penalty(penalty: float | None, name: str) -> float | None:
    """None for a hard limit, or a weight above zero."""
    return None if penalty is None else positive_number(penalty, name)


def _share(value: float | None, name: str) -> float | None:
    if value is not None and not 0 <= (value := real_number(value, name)) <= 1:
        raise ValueError(f"{name} must be from 0 to 1, with 0.3 for 30%, not {value:g}.")
    return value


def _each(value: Any, name: str, check: Any) -> Any:
    if hasattr(value, "items"):
        return {str(asset): check(item, f"{name}[{asset!r}]") for asset, item in value.items()}
    return check(value, name)
