"""Characteristic and design values, in words."""

from testplan.digits import ABSENT, counted, number, percent
from testplan.reports.summary import Summary, Table, summary_of
from testplan.strength.design_values import Calibration, DesignValue, ValuesFromTests

_SAMPLED = "The tests are a random sample of what will be made, and the law holds well beyond them."


@summary_of.register
def _(result: DesignValue) -> Summary:
    rows = [
        [
            "Characteristic value",
            number(result.characteristic_value),
            f"the {percent(result.fractile)} fractile",
        ],
        ["Design value", number(result.design_value), _design_basis(result)],
        _factor_row(result),
    ]
    return Summary(
        question="What value should the design use?",
        answer=_values(result, "The", "value", result.characteristic_value, result.design_value),
        tables=[Table(["Quantity", "Value", "Basis"], rows)],
        assumptions=["The law, its mean and its scatter are known.", "The customary α suits this design."],
    )


@summary_of.register
def _(result: ValuesFromTests) -> Summary:
    classical = f"k {number(result.classical_factor, 5)}, with {percent(result.confidence)} confidence"
    rows = [
        ["Mean of the results", number(result.mean, 5), ""],
        ["Their standard deviation", number(result.sd), ""],
        [
            "Characteristic value",
            number(result.characteristic_value, 5),
            f"the {percent(result.fractile)} fractile of the next result",
        ],
        [
            "Classical characteristic value",
            number(result.classical_value, 5),
            classical if result.classical_factor else ABSENT,
        ],
        ["Design value", number(result.design_value, 5), _design_basis(result)],
        _factor_row(result),
    ]
    lead = f"From {counted(result.count, 'result')}, the"
    return Summary(
        question="What values do the tests support?",
        answer=_values(result, lead, "value", result.characteristic_value, result.design_value),
        tables=[Table(["Quantity", "Value", "Basis"], rows)],
        assumptions=[_SAMPLED, f"The results follow the {result.law} law."],
    )


@summary_of.register
def _(result: Calibration) -> Summary:
    rows = [
        [
            "Median factor",
            number(result.median_factor),
            f"measured ÷ predicted, which has a cv of {number(result.cv, 3)}",
        ],
        [
            "Characteristic factor",
            number(result.characteristic_factor),
            f"the {percent(result.fractile)} fractile of the next test",
        ],
        ["Design factor", number(result.design_factor), _design_basis(result)],
        _factor_row(result),
    ]
    lead = f"From {counted(result.count, 'test')}, the formula's"
    return Summary(
        question="How far can the formula be trusted?",
        answer=_values(result, lead, "factor", result.characteristic_factor, result.design_factor),
        tables=[Table(["Quantity", "Value", "Basis"], rows)],
        notes=["Multiply a prediction by a factor. The scatter of the formula's own inputs is not included."],
        assumptions=[_SAMPLED, "Measured ÷ predicted is lognormal, and alike over the range tested."],
    )


def _values(
    result: DesignValue | Calibration,
    lead: str,
    noun: str,
    characteristic: float | None,
    design: float | None,
) -> str:
    first = f"is {number(characteristic)}" if characteristic is not None else "cannot be given"
    second = f"is {number(design)}" if design is not None else "cannot be given"
    joint = "and" if (characteristic is None) == (design is None) else "but"
    return (
        f"{lead} characteristic {noun} ({percent(result.fractile)} fractile) {first}, "
        f"{joint} the design {noun} for β {number(result.target_index, 3)} {second}."
    )


def _design_basis(result: DesignValue | Calibration) -> str:
    return f"α {result.sensitivity:g}, β {number(result.target_index, 3)}"


def _factor_row(result: DesignValue | Calibration) -> list[str]:
    basis = "characteristic ÷ design" if result.sensitivity > 0 else "design ÷ characteristic"
    return ["Partial factor", number(result.partial_factor), basis]
