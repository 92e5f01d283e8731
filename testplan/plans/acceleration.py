"""Acceleration factors from a known law of load or temperature."""

import math

from testplan import checks
from testplan.errors import InputError

BOLTZMANN = 8.617333262e-5  # eV/K
ABSOLUTE_ZERO = -273.15
FACTOR_RANGE = (1e-9, 1e9)


def known_acceleration(
    *,
    use_load: float | None = None,
    test_load: float | None = None,
    exponent: float | None = None,
    use_temperature: float | None = None,
    test_temperature: float | None = None,
    activation_energy: float | None = None,
    halving: float | None = None,
) -> float:
    """How many hours of use one hour of a harder test is worth.

    For a load, (test_load/use_load)^exponent. For temperatures in °C, Arrhenius's law with an
    `activation_energy` in eV, or a life that halves every `halving` degrees. Both together multiply.

    >>> known_acceleration(use_temperature=60, test_temperature=90, halving=10)
    8.0
    """
    doublings = 0.0
    load, heat = (
        (use_load, test_load, exponent),
        (use_temperature, test_temperature, activation_energy, halving),
    )
    if any(each is not None for each in load):
        if None in load:
            raise InputError("a higher load needs all of --use-load, --test-load and --exponent.")
        use, test = checks.positive("--use-load", use_load), checks.positive("--test-load", test_load)
        doublings += checks.positive("--exponent", exponent) * (math.log2(test) - math.log2(use))
    if any(each is not None for each in heat):
        doublings += _heat_doublings(*heat)
    if not math.log2(FACTOR_RANGE[0]) <= doublings <= math.log2(FACTOR_RANGE[1]):
        raise InputError("the acceleration factor must be from 1e-09 to 1e+09. Check the figures and units.")
    return float(f"{2**doublings:.14g}")


def _heat_doublings(
    use: float | None, test: float | None, energy: float | None, halving: float | None
) -> float:
    if use is None or test is None or (energy is None) == (halving is None):
        raise InputError(
            "a hotter test needs --use-temperature, --test-temperature, and one of "
            "--activation-energy and --halving."
        )
    use, test = _kelvin("--use-temperature", use), _kelvin("--test-temperature", test)
    if energy is None:
        return (test - use) / checks.positive("--halving", halving)
    return checks.positive("--activation-energy", energy) / BOLTZMANN * (1 / use - 1 / test) / math.log(2)


def _kelvin(flag: str, celsius: float) -> float:
    if checks.finite(flag, celsius) <= ABSOLUTE_ZERO:
        raise InputError(f"{flag} is in °C, so it must be above {ABSOLUTE_ZERO}; not {celsius:g}.")
    return float(celsius) - ABSOLUTE_ZERO
