"""Figures, colours and text that all plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._lazy import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:  # Matplotlib is imported only once something is drawn.
    Axes = Figure = Any

# The two main colours stay apart under the common kinds of colour blindness.
PLAIN = "#0072b2"
BEST = "#d55e00"
PALE = "#a9d1ea"
FAINT = "#b0b0b0"


def new_axes(columns: int = 1, size: tuple[float, float] = (6.4, 4.0)) -> Any:
    """The axes of a new figure."""
    pyplot = require("matplotlib.pyplot", extra="plot", purpose="Plotting")
    figure, axes = pyplot.subplots(1, columns, figsize=size, layout="constrained")
    if "inline" in pyplot.get_backend():
        pyplot.close(figure)  # A notebook would show it once as open and once as returned.
    return axes


def finish(ax: Axes, *, legend: str | None = "best", **labels: Any) -> Figure:
    """Label the axes, and return the whole figure that they belong to."""
    ax.set(**labels)
    ax.spines[["top", "right"]].set_visible(False)
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(loc=legend, fontsize="small")  # type: ignore[call-overload]
    return ax.figure.canvas.figure


def after(iterations: int) -> str:
    """The title of a plot of the state after some iterations."""
    return f"After {iterations:,} iteration{'s' * (iterations != 1)}"


def short_label(name: object, width: int = 40) -> str:
    """A user's name on one short line, which Matplotlib will not read as mathematics."""
    text = "".join(character if character.isprintable() else " " for character in str(name))
    if len(text) > width:
        text = text[: width - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return text.replace("$", r"\$")
