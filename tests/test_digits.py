import pytest

from testplan import checks
from testplan.digits import number, percent, probability


@pytest.mark.parametrize(
    ("show", "value", "text"),
    [
        (number, 19370.6, "19,371"),
        (number, 1.058446, "1.058"),
        (number, 3.48392e-5, "3.484e-05"),
        (number, 200.0, "200"),
        (number, 999.96, "1,000"),
        (number, 0.1 + 0.2, "0.3"),
        (number, None, "–"),
        (probability, 0.9999986, "0.9999986"),
        (probability, 0.99996123, "0.9999612"),
        (probability, 0.95, "0.95"),
        (percent, 0.9, "90%"),
        (percent, 0.1283, "12.8%"),
        (percent, 0.09999, "10.0%"),
        (percent, 0.99995, "99.995%"),
    ],
)
def test_digits(show, value, text):
    assert show(value) == text


def test_a_percentage_is_the_same_number_as_its_fraction():
    assert checks.probability("it", "99.9%") == 0.999
