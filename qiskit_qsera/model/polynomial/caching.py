"""A cache for functions of polynomials, which does not multiply them out."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar

_Result = TypeVar("_Result")


def cache_by_form(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Remember a function's latest results, telling polynomials apart by their written form.

    ``lru_cache`` would multiply them out, and take two ways to write one polynomial for the same.
    """
    results: OrderedDict[Hashable, _Result] = OrderedDict()

    @wraps(function)
    def cached(*arguments: Any) -> _Result:
        key = tuple(getattr(argument, "form", argument) for argument in arguments)
        try:
            result = results.pop(key)
        except KeyError:
            result = function(*arguments)
        results[key] = result
        if len(results) > 64:
            results.popitem(last=False)
        return result

    vars(cached)["cache_clear"] = results.clear
    return cached
