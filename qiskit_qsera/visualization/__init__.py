"""Plots of oracles, searches and portfolios. They need Matplotlib: the ``plot`` extra.

Each function draws on ``ax``, or on a new figure, and returns the figure.
"""

from .amplitudes import plot_amplitudes, plot_amplitudes_by_iterations
from .oracle import plot_oracle
from .outcomes import plot_probabilities
from .progress import plot_progress
from .resources import plot_resources
from .risk_return import plot_risk_return
from .success import plot_success_by_exponent, plot_success_by_iterations

__all__ = [
    "plot_amplitudes",
    "plot_amplitudes_by_iterations",
    "plot_oracle",
    "plot_probabilities",
    "plot_progress",
    "plot_resources",
    "plot_risk_return",
    "plot_success_by_exponent",
    "plot_success_by_iterations",
]
