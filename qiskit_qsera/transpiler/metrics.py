"""What makes one circuit cheaper than another."""

from __future__ import annotations

from ..synthesis.program import METRICS


def check_metric(metric: str) -> str:
    if metric not in METRICS:
        raise ValueError(f"Unknown metric {metric!r}. Choose one of: {', '.join(METRICS)}.")
    return metric
