"""The state that a pickle holds: named fields, and the version of their layout."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

VERSION = 3
"""Version 1 is a bare ``__dict__``. Version 3 may hold large integers and compound parts."""


class Versioned:
    """Pickles as its attributes and a version, without whatever it has cached.

    A class whose layout has changed lists attributes under ``_renamed``, or overrides ``_upgrade``.
    A new attribute needs neither if the class has a default for it.
    """

    _renamed: ClassVar[Mapping[str, str]] = {}

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return VERSION, _without_caches(type(self), vars(self))

    def __setstate__(self, state: tuple[int, dict[str, Any]] | dict[str, Any]) -> None:
        version, fields = (1, state) if isinstance(state, dict) else state
        if version > VERSION:
            raise ValueError(
                f"This {type(self).__name__} was stored by a later release, in format {version}. "
                "Upgrade qiskit-qsera to open it."
            )
        if version < VERSION:
            fields = {self._renamed.get(name, name): value for name, value in fields.items()}
            fields = _without_caches(type(self), self._upgrade(fields, version))
        vars(self).update(fields)

    @classmethod
    def _upgrade(cls, fields: dict[str, Any], version: int) -> dict[str, Any]:
        """The attributes of an older version, as this one has them."""
        return fields


def _without_caches(kind: type, fields: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in fields.items()
        if not isinstance(getattr(kind, name, None), cached_property)
    }


def set_fields(frozen: object, **fields: Any) -> None:
    """Put checked values into a frozen dataclass, from its ``__post_init__``."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)
