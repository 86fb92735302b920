"""The modules that older pickles name, and where their classes are now."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType

_HOMES = {
    "applications._history": "applications.prices.history",
    "applications._model": "applications.portfolio.mandate",
    "applications.assets": "applications.portfolio.assets",
    "applications.holdings": "applications.portfolio.holdings",
    "applications.objectives": "applications.portfolio.objectives",
    "applications.portfolio.model": "applications.portfolio.mandate",
    "applications.rules": "applications.portfolio.rules",
    "model.polynomial.form": "model.polynomial.parts",
    "model.space.rows": "model.space.integer_rows",
    "synthesis.reflection": "synthesis.start.reflection",
    "synthesis.terms": "synthesis.phase.terms",
}
_RENAMED = {
    "applications.portfolio.mandate.Model": "applications.portfolio.mandate.Mandate",
    "model.polynomial.parts.Tally": "model.polynomial.building.OldTally",
    "model.space.integer_rows.Row": "model.space.integer_rows.IntegerRow",
}


class _Forward(ModuleType):
    def __getattr__(self, name: str) -> object:
        if not name[0].isupper():  # Tools that scan all modules must not set off imports.
            raise AttributeError(name)
        path = f"{_HOMES[self.__name__.partition('.')[2]]}.{name}"
        home, _, name = _RENAMED.get(path, path).rpartition(".")
        return getattr(import_module(f"{__package__}.{home}"), name)


def forward_old_modules(package: str) -> None:
    """Make a package's old modules importable. Each loads its new home when asked for a class."""
    for old in _HOMES:
        if (name := f"{__package__}.{old}").startswith(package):
            sys.modules[name] = _Forward(name)
