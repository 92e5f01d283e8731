"""Faults before and after the signs."""

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from testplan.digits import percent
from testplan.reports import chart_style as style
from testplan.reports.charts.predict import MOST_BARS
from testplan.reports.figures import chart
from testplan.systems.diagnosis import Diagnosis


@chart(Diagnosis, "faults", "Likely faults")
def _faults(result: Diagnosis, axes: Axes) -> None:
    shown = result.faults[:MOST_BARS]
    places = range(len(shown))
    for place, each in enumerate(shown):
        ends = [end for end in vars(each.probability).values() if end is not None]
        axes.plot([min(ends), max(ends)], [place, place], color=style.BLUE, marker="|", linewidth=1.4)
    axes.plot(
        [each.probability.estimate or 0 for each in shown], places, label="Given the signs", **style.points(0)
    )
    axes.plot(
        [each.prior for each in shown], places, label="Before the signs", fillstyle="none", **style.points(1)
    )
    axes.set_yticks(places, [style.shortened(each.fault) for each in shown])
    axes.set(
        xlabel=f"Probability, with {percent(result.confidence)} bounds",
        xlim=(-0.02, 1.02),
        ylim=(len(shown) - 0.4, -0.6),
    )
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right")
