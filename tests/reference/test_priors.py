"""Worked examples of the NIST/SEMATECH e-Handbook, sections 8.2.5 and 8.4.6."""

import pytest

import testplan


def test_prior_from_a_median_and_a_low_mtbf(cli):
    shown = cli.json("prior set unit --mtbf-median 600 --mtbf-low 250")
    assert shown["prior"]["shape"] == pytest.approx(2.863055, abs=1e-6)
    assert shown["prior"]["exposure"] == pytest.approx(1522.506, abs=1e-3)


def test_posterior_after_two_failures_in_1909_hours(cli):
    cli.text("prior set unit --failures 2 --exposure 1400")
    cli.text("prior update unit --failures 2 --exposure 1909")
    shown = cli.json("prior show unit --sided lower")
    assert (shown["posterior"]["shape"], shown["posterior"]["exposure"]) == (4, 3309)
    assert shown["mtbf"]["lower"] == pytest.approx(495.30, abs=0.005)
    assert shown["median_mtbf"] == pytest.approx(901.13, abs=0.005)
    at_80 = testplan.show_prior("unit", confidence="80%", sided="lower")
    assert at_80.mtbf.lower == pytest.approx(600.0, abs=0.05)
