import os
import shlex
import shutil
import sys
from dataclasses import dataclass
from json import loads
from pathlib import Path

import pytest
from hypothesis import settings

from testplan.cli.main import main

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def _refuse_constant(word):
    raise AssertionError(f"{word} is not strict JSON")


@dataclass
class Outcome:
    code: int
    out: str
    err: str


class CommandLine:
    """Runs `testplan ...` in this process. Give one line, or the arguments one by one."""

    def __init__(self, capsys, monkeypatch):
        self._capsys = capsys
        self._monkeypatch = monkeypatch

    def __call__(self, line, *more):
        self._monkeypatch.setattr(sys, "argv", ["testplan", *shlex.split(line), *map(str, more)])
        self._capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return Outcome(ended.value.code or 0, *self._capsys.readouterr())

    def text(self, line, *more):
        outcome = self(line, *more)
        assert outcome.code == 0, outcome.err
        return outcome.out

    def json(self, line, *more):
        return loads(self.text(line, *more, "--json"), parse_constant=_refuse_constant)

    def error(self, line, *more):
        outcome = self(line, *more)
        assert (outcome.code, outcome.out) == (2, "")
        return outcome.err


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder but for datasets/, with no store."""
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TESTPLAN_DB", raising=False)
    return tmp_path


@pytest.fixture
def cli(folder, capsys, monkeypatch):
    return CommandLine(capsys, monkeypatch)


@pytest.fixture(scope="session")
def outside_data():
    """Finds public data that we may not redistribute, under $TESTPLAN_TEST_DATA, or skips the test."""

    def find(name):
        base = os.environ.get("TESTPLAN_TEST_DATA")
        if not base or not (Path(base) / name).exists():
            pytest.skip(f"{name} is not under $TESTPLAN_TEST_DATA")
        return Path(base).resolve() / name

    return find
