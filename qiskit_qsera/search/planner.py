"""The old home of ``expected_calls``, until the estimate has moved."""

from .schedule import expected_calls

__all__ = ["expected_calls"]
