"""A wrong model is refused, with the place and the cause."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import testplan
from testplan import predict
from testplan.logs.model_file import parse_model

TWO = "mission = 10\nparts.a.rate = 1\nparts.b.rate = 2\n"
DOWN = "states.down.failed = true\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "parts: there are none"),
        ("[variables]", "it is a strength model"),
        (TWO + "misson = 5", "misson: unknown key"),
        (TWO + "parts.c.rte = 1", "parts.c.rte: unknown key"),
        (TWO + "parts.c.rate = -1", "parts.c.rate: it must be 0 or more"),
        (TWO + "parts.c.rate = nan", "parts.c.rate: it must be a finite"),
        (TWO + "parts.c.rate = true", "parts.c.rate: must be a number"),
        (TWO + "parts.c.rate = [3, 2, 1]", "parts.c.rate: a handbook's rates"),
        (TWO + "parts.c.reliability = 95", "Write 0.95 or 95%"),
        (TWO + "parts.c.count = 2", "parts.c: say how it fails"),
        (TWO + "parts.a.count = 0", "parts.a.count"),
        (TWO + "parts.a.mtbf = 5", "parts.a: give rate or mtbf, not both"),
        (TWO + "parts.a.component = 'x'", "parts.a: give rate or component, not both"),
        (TWO + "parts.a.age = 5", "parts.a: age has no effect"),
        (TWO + "parts.a.loaded = 11", "parts.a: it cannot be loaded for 11 hours out of 10"),
        (TWO + "parts.a.usage = 5", "parts.a.usage: needs a unit"),
        (TWO + "parts.a.capacity = 0.5", "parts.a: throughput is a long-run figure"),
        (TWO + "parts.c.mtbf = '5 km'", "parts.c: mtbf: km cannot be converted to hours"),
        (TWO + "parts.c.component = 'fan'", 'parts.c: the store has no component "fan"'),
        (TWO + "parts.c = { reliability = 0.9, loaded = 1 }", "parts.c: loaded has no effect"),
        (TWO + "parts.c = { reliability = 0.9, usage = '5 hours' }", "parts.c: it fails on demand"),
        (TWO + "parts.c.periods = [{ rate = 1, until = 2 }]", "parts.c: each period needs an until"),
        (
            TWO + "parts.c.periods = [{rate=1, until=2}, {rate=1, until=1}, {rate=1}]",
            "parts.c: each period's",
        ),
        (TWO + "parts.c.strength = 'shaft.toml'", "parts.c.strength: m.toml names the file"),
        (TWO + "parts_list = 'parts.csv'", "parts_list: m.toml names the file"),
        (TWO + "idle_factor = 0.1", "idle_factor: it has no effect"),
        (
            TWO + "blocks.x = { need = 1, of = ['a', 'bb'] }",
            'blocks.x.of: there is no part or block "bb". Did',
        ),
        (TWO + "blocks.x = { need = 3, of = ['a', 'b'] }", "blocks.x: it has only 2"),
        (TWO + "blocks.x = { need = 1, of = ['a', 'a'] }", "blocks.x: a name listed twice"),
        (TWO + "blocks.x = { need = 'any', of = 'a' }", "blocks.x: one member is no redundancy"),
        (TWO + "blocks.x = { of = ['a', 'b'] }", "blocks.x: give one of need and fails_when"),
        (TWO + "blocks.a = { need = 1, of = 'b' }", 'blocks.a: a part is also called "a"'),
        (TWO + "blocks = { x = { need = 1, of = 'y' }, y = { need = 1, of = 'x' } }", "(x → y → x)"),
        (
            TWO + "blocks = { x = {need=1, of='a', copies=2}, y = {need=1, of=['a', 'b']} }",
            "blocks.x: copies needs",
        ),
        (
            TWO + "parts.c.weibull = {shape=2, scale=1}\nblocks.x = {need=1, of=['a', 'c'], standby='cold'}",
            'blocks.x: members in standby need constant rates, and "c"',
        ),
        (TWO + "requirement.availability = 0.9", "requirement.availability: this model gives no such"),
        (TWO + "requirement.mttf = '9 km'", "requirement.mttf: km cannot be converted"),
        (TWO + "durability.limiting = 'c'", 'durability.limiting: there is no part "c"'),
        ("parts.a.rate = 1\nrequirement.reliability = 0.9", "Give the model a mission"),
        ("parts.a = { rate = 1, loaded = 1 }", "parts.a: loaded and usage are per mission"),
        ("states.up.to.dwn = 1\n" + DOWN, 'states.up.to.dwn: there is no such state. Did you mean "down"'),
        ("states.up.to = { up = 1, down = 1 }\n" + DOWN, "states.up.to.up: a state cannot lead to itself"),
        ("states.up.to.down = 1\nstates.odd.to.up = 1\n" + DOWN, "states.odd: it cannot be reached"),
        (
            "states.up.to = { down = 1, safe = 1 }\nstates.safe = {}\n" + DOWN,
            "states.safe: no failure can follow",
        ),
        ("states.up = {}\n" + DOWN, "states.down: it cannot be reached"),
        ("states.up = {}", "states: none of them is a failure"),
        (DOWN + "states.up.to.down = 1", "states.down: the first state is the start"),
        ("states.up.to.down = -1\n" + DOWN, "states.up.to.down: it must be above 0"),
        ("states.up.to.down.c = 1\n" + DOWN, 'states.up.to.down: there is no part "c"'),
        (TWO + "states.up.to.down.a = 1\n" + DOWN, "parts.b: no transition names it"),
        (TWO + "rates_per = 1e6\nstates.up.to.down = 1\n" + DOWN, "a bare 1 could be in either scale"),
    ],
)
def test_the_error_names_the_place(text, said, folder):
    with pytest.raises(testplan.InputError) as refusal:
        predict(parse_model(text.encode(), "m.toml"))
    assert str(refusal.value).startswith("m.toml")
    assert said in str(refusal.value)
    assert not (folder / "testplan.duckdb").exists()


def nested(depth):
    blocks = {f"b{n}": {"need": 1, "of": [f"b{n - 1}" if n else "core", f"p{n}"]} for n in range(depth)}
    return {
        "mission": 1,
        "parts": {name: {"rate": 1} for name in ("core", *(f"p{n}" for n in range(depth)))},
        "blocks": blocks,
    }


def test_nesting_up_to_the_limit():
    assert predict(nested(50)).mttf.estimate == pytest.approx(sum(1 / n for n in range(1, 52)))


@pytest.mark.parametrize(
    "model",
    [
        nested(51),
        nested(3000),
        {"states": {f"s{n}": {} for n in range(4001)}},
        {"parts": {f"p{n}": {"rate": 1} for n in range(20_001)}},
    ],
)
def test_past_a_limit(model):
    with pytest.raises(testplan.LimitError):
        predict(model)


@pytest.mark.parametrize(
    "options",
    [{"at": 0}, {"at": float("nan")}, {"at": 1e300}, {"draws": 10}, {"draws": 10**9}, {"confidence": 95}],
)
def test_wrong_options(options):
    with pytest.raises(testplan.InputError):
        predict({"mission": 1, "parts": {"a": {"rate": 1, "error_factor": 2}}}, **options)


def places(table):
    for key, value in table.items():
        yield table, key
        if isinstance(value, dict):
            yield from places(value)


ODD = [0, -1, 1, 0.5, 2, 1e-30, 1e30, 10**400, True, "", "x", "any", "3 days", [], {}, [[]], ["a"], {"a": 1}]


@settings(max_examples=150)
@given(
    st.sampled_from(["bridge", "gas-line", "gas-line-looped", "television-restored", "solenoid-valve"]),
    st.data(),
)
def test_any_change_to_a_model_gives_an_answer_or_a_refusal(name, data):
    model = tomllib.loads(testplan.example(f"models/{name}.toml").read_text("utf-8"))
    table, key = data.draw(st.sampled_from(list(places(model))))
    table[key] = data.draw(st.sampled_from(ODD))
    try:
        result = predict(model, draws=1000)
    except testplan.TestplanError as error:
        assert str(error).startswith("the model")
    else:
        assert 0 <= result.reliability.estimate <= 1
        assert "Method:" in str(result)
