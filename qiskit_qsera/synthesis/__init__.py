"""Circuits of standard gates for phase polynomials and QSERA oracles, and their verification."""

from typing import TYPE_CHECKING

from .._lazy import lazy_names
from ..moved import forward_old_modules

if TYPE_CHECKING:
    from .api import synth_oracle, synth_phase_polynomial
    from .verification.oracle import verify_oracle
    from .verification.report import Counterexample, Verification

_MODULES = {
    "Counterexample": "verification.report",
    "Verification": "verification.report",
    "synth_oracle": "api",
    "synth_phase_polynomial": "api",
    "verify_oracle": "verification.oracle",
}
__all__ = [
    "Counterexample",
    "Verification",
    "synth_oracle",
    "synth_phase_polynomial",
    "verify_oracle",
]
__getattr__ = lazy_names(__name__, _MODULES)

forward_old_modules(__name__)
