import hashlib

import pydantic
import pytest

from testplan.errors import InputError, LimitError, NotFoundError
from testplan.logs.model_file import MOST_BYTES, parse_model, read_model


class Part(pydantic.BaseModel, extra="forbid"):
    rate: pydantic.PositiveFloat


class Product(pydantic.BaseModel, extra="forbid"):
    parts: list[Part]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_reads_alike_however_an_editor_saved_it(encoding):
    data = 'name = "Насос"\r\n'.encode(encoding)
    model = parse_model(data, "pump.toml")
    assert model.content == {"name": "Насос"}
    assert model.origin.files[0].sha256 == hashlib.sha256(data).hexdigest()


def test_each_fault_names_its_place():
    model = parse_model(b"parts = [{rate = 1}, {rate = -2}, {rat = 1}]", "m.toml")
    with pytest.raises(InputError) as refusal:
        model.checked(Product)
    assert "m.toml, parts[2].rate: must be greater than 0, not -2." in str(refusal.value)
    assert "m.toml, parts[3].rat: unknown key" in str(refusal.value)


@pytest.mark.parametrize(
    ("data", "kind", "cause"),
    [
        (b"a = ", InputError, "not valid TOML"),
        ("a = 'Насос'".encode("cp1251"), InputError, "not UTF-8"),
        (b"a = " + b"[" * 5000 + b"]" * 5000, InputError, "nest"),
        (b"#" * (MOST_BYTES + 1), LimitError, "over the limit"),
    ],
    ids=["broken", "code page", "deep", "long"],
)
def test_an_unreadable_model_is_refused(data, kind, cause):
    with pytest.raises(kind, match=cause):
        parse_model(data, "m.toml")


def test_only_a_model_from_a_file_may_name_another(tmp_path):
    (tmp_path / "m.toml").write_text("")
    assert read_model(tmp_path / "m.toml").neighbour("parts.csv") == tmp_path / "parts.csv"
    with pytest.raises(InputError, match="only a model read from a file"):
        read_model({}).neighbour("parts.csv")
    with pytest.raises(NotFoundError, match="no model file"):
        read_model(tmp_path / "other.toml")
