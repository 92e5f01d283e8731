"""Does a log bear out the constant rate that a gamma prior assumes?"""

from scipy import special

from testplan.digits import number, p_value
from testplan.errors import TestplanError
from testplan.life.laws import LAWS
from testplan.life.model import fit_law
from testplan.life.sample import Sample
from testplan.records import Log
from testplan.repairable.trend import trend_warning

FEWEST_FAILURES = 3
# The likelihood-ratio test runs hot with few failures; this keeps false alarms to a few in a hundred.
SIGNIFICANCE = 0.01


def ageing_warning(log: Log, title: str | None = None) -> str | None:
    """A sentence, if repairs show a trend or lives show a Weibull shape other than 1."""
    if log.kind == "events":
        return trend_warning(log)
    if log.kind != "lives" or log.failures < FEWEST_FAILURES:
        return None
    try:
        sample = Sample.of(log)
        weibull, constant = (fit_law(sample, LAWS[law]) for law in ("weibull", "exponential"))
    except TestplanError:
        return None
    chance = float(special.chdtrc(1, max(0.0, 2 * (weibull.log_likelihood - constant.log_likelihood))))
    if chance >= SIGNIFICANCE:
        return None
    return (
        f"The failure rate in {title or log.origin.name} {'rises' if weibull.sigma < 1 else 'falls'} "
        f"with age (Weibull shape {number(1 / weibull.sigma, 2)}, {p_value(chance)}), so one constant rate "
        "holds only on average over these ages. `testplan fit` gives the life law."
    )
