"""The example logs and models that ship with the package."""

from pathlib import Path

from testplan import checks
from testplan.errors import NotFoundError

_PACKAGE = Path(__file__).parent.parent
# A wheel holds them inside the package; a checkout holds them beside it.
FOLDER = _PACKAGE / "_datasets" if (_PACKAGE / "_datasets").is_dir() else _PACKAGE.parent / "datasets"


def example_names() -> list[str]:
    return sorted(path.relative_to(FOLDER).as_posix() for path in FOLDER.rglob("*") if path.is_file())


def example(name: str) -> Path:
    """The path of a bundled file, such as "generator-fans.csv" or "models/solenoid-valve.toml"."""
    if name not in example_names():
        raise NotFoundError(
            f'no bundled example is called "{name}". {checks.known_names(name, example_names())}'
        )
    return FOLDER / name
