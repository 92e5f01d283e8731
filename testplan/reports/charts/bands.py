"""A curve with its confidence band."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from testplan.digits import percent
from testplan.reports import chart_style as style
from testplan.results import Interval


def banded(
    axes: Axes, x: ArrayLike, points: Sequence[Interval], confidence: float, label: str, *, step: bool = False
) -> None:
    """Draw the estimates, and shade out to whichever bounds there are."""
    estimate, lower, upper = np.array([(p.estimate, p.lower, p.upper) for p in points], dtype=float).T
    axes.plot(x, estimate, label=label, drawstyle="steps-post" if step else "default", **style.line(0))
    axes.fill_between(
        x,
        np.where(np.isnan(lower), estimate, lower),
        np.where(np.isnan(upper), estimate, upper),
        step="post" if step else None,
        color=style.BLUE,
        alpha=style.BAND_ALPHA,
        linewidth=0,
        label=f"{percent(confidence)} bounds",
    )


def log_axes(axes: Axes) -> None:
    axes.set(xscale="log", yscale="log")
    style.plain_ticks(axes.xaxis)
    style.plain_ticks(axes.yaxis)
