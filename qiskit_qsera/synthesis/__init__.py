"""Circuits of standard gates for phase polynomials and QSERA oracles."""

from typing import TYPE_CHECKING

from .._lazy import lazy_names
from ..moved import forward_old_modules

if TYPE_CHECKING:
    from .api import synth_oracle, synth_phase_polynomial

__all__ = ["synth_oracle", "synth_phase_polynomial"]
__getattr__ = lazy_names(__name__, dict.fromkeys(__all__, "api"))

forward_old_modules(__name__)
