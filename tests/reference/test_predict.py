"""The worked examples, from the model files that ship."""

import itertools
import math

import pytest
from pytest import approx

import testplan


def bundled(name, **options):
    return testplan.predict(testplan.example(f"models/{name}.toml"), **options)


def test_solenoid_valve():
    result = bundled("solenoid-valve")
    assert (result.time, result.reliability.estimate) == (43_800, approx(0.977755, abs=5e-7))
    own = {each.part: each.reliability for each in result.contributors}
    groups = {"a": ["body"], "b": [], "c": ["seal", "spring"]}
    found = [
        math.prod(value for part, value in own.items() if part.startswith(f"{group}_") or part in others)
        for group, others in groups.items()
    ]
    assert found == approx([0.977875, 0.989599, 0.988166], abs=5e-7)


@pytest.mark.parametrize(
    ("variant", "mttf", "reliability"),
    [
        ("series", 5798.11, 0.772051),
        ("redundant", 6821.58, 0.813699),
        ("repaired", 7379.78, 0.816068),
        ("restored", 7379.78, 0.816068),
    ],
)
def test_television(variant, mttf, reliability):
    result = bundled(f"television-{variant}")
    assert result.mttf.estimate == approx(mttf, abs=0.005)
    assert result.reliability.estimate == approx(reliability, abs=5e-7)
    assert (result.availability is None) == (variant != "restored")


def test_deviation_of_the_redundant_television():
    assert bundled("television-redundant").life_deviation == approx(6507.23, abs=0.005)


def test_availability_of_the_restored_television():
    result = bundled("television-restored")
    assert result.availability == approx(0.9998645, abs=5e-8)
    assert result.mtbf.estimate == approx(7379.50, abs=0.005)


def test_gas_line():
    result = bundled("gas-line")
    assert result.reliability.estimate == approx(0.9371, abs=5e-5)
    assert result.characteristic_life == approx(14.49, abs=0.005)
    assert result.mttf.estimate == approx(14.11, abs=0.005)
    assert result.availability == approx(0.999466, abs=5e-7)


def test_gas_line_takes_the_rate_of_the_period_asked_for():
    assert bundled("gas-line", at=5).availability == approx(1 / (1 + 0.042 * 3 / 365), abs=1e-9)


def test_looped_gas_line_by_hand():
    trunk, strand = 1 / (1 + 0.028 * 3 / 365), 1 / (1 + 0.036 * 10 / 365)
    result = bundled("gas-line-looped")
    assert result.throughput.estimate == approx(
        trunk * (strand**2 + 0.6 * 2 * strand * (1 - strand)), rel=1e-12
    )
    assert result.availability == approx(trunk * (1 - (1 - strand) ** 2), rel=1e-12)


def test_bridge_by_enumeration():
    works = [math.exp(-1000 / mtbf) for mtbf in (10_000, 8_000, 5_000, 4_000, 2_000)]
    total = 0
    for a, b, c, d, e in itertools.product((True, False), repeat=5):
        upper, lower = a or (b and e), b or (a and e)
        if (upper and c) or (lower and d):
            total += math.prod(p if up else 1 - p for p, up in zip(works, (a, b, c, d, e), strict=True))
    assert bundled("bridge").reliability.estimate == approx(total, rel=1e-13)
