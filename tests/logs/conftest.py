import pytest

import testplan


@pytest.fixture
def write(folder):
    """Saves a text or bytes in the working folder, and gives its name."""

    def save(content, name="log.csv"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return save


@pytest.fixture
def read(write):
    return lambda content, **options: testplan.read_log(write(content), **options)


@pytest.fixture
def refusal(read):
    def message(content, **options):
        with pytest.raises(testplan.InputError) as refused:
            read(content, **options)
        return str(refused.value)

    return message


@pytest.fixture
def rows():
    """Some columns of a log as tuples, with None for what is absent."""

    def listed(log, *columns):
        table = log.records[list(columns or ("time", "failures"))].astype(object)
        return list(table.where(table.notna(), None).itertuples(index=False, name=None))

    return listed
