"""Choosing between two life laws, and saying when the choice was close."""

from testplan.digits import number
from testplan.life.laws import Law

CLEARLY_BETTER = 2.0  # in log-likelihood


def rival_warning(
    used: Law, rival: Law, percent: float, life: float, unit: str, *, better: bool = False
) -> str:
    return (
        f"The {rival.title} law fits {'better' if better else 'about as well'}, and puts B{percent:g} at "
        f"{number(life)} {unit}. The bounds take the {used.title} law as true; compare --dist {rival.name}."
    )
