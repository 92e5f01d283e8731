"""Small tables that are not logs."""

import pytest

import testplan
from testplan.logs.table import read_table


def test_a_space_after_each_comma_is_no_separator(write):
    table = read_table(write("period, units\n1, 1200\n2, 800\n"), expected=("period", "units"))
    assert (table.columns, table.numbers("units").tolist()) == (["period", "units"], [1200, 800])


def test_a_guessed_code_page_is_said(write):
    table = read_table(write("деталь;доля\nподшипник;2,5%\n".encode("cp1251")))
    assert (table.texts("деталь"), table.numbers("доля").tolist()) == (["подшипник"], [0.025])
    assert "cp1251" in table.warnings[0]


def test_a_fault_has_its_line_after_a_cell_of_two_lines(write):
    table = read_table(write('part,rate\n"seal,\nouter",1\nfan,high\n'))
    with pytest.raises(testplan.InputError, match='line 4, column "rate"'):
        table.numbers("rate")
