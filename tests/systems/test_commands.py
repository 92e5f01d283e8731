import pytest
from pytest import approx

import testplan

MODELS = sorted(
    path.name
    for path in testplan.example("models/bridge.toml").parent.glob("*.toml")
    if "[variables" not in path.read_text("utf-8") and path.stem != "generator-cooling"
)


def test_the_keys_that_scripts_read(cli, folder):
    document = cli.json("predict datasets/models/television-restored.toml --at 3000")
    assert document["reliability"] == {
        "estimate": approx(0.816068**2, abs=2e-6),
        "lower": None,
        "upper": None,
    }
    assert document["mttf"]["estimate"] == approx(7379.78, abs=0.005)
    assert document["availability"] == approx(0.9998645, abs=5e-8)
    assert [each["part"] for each in document["contributors"]] == ["rest", "colour_module"]
    assert not (folder / "testplan.duckdb").exists()


@pytest.mark.parametrize("name", MODELS)
def test_each_example_carries_its_mission_and_needs_no_store(name, cli):
    assert ": reliability at " in cli.text(f"predict datasets/models/{name} --draws 1000")


def test_field_data_overturn_a_prediction(cli, folder):
    line = "predict datasets/models/generator-cooling.toml"
    assert "testplan prior set" in cli.error(line)
    cli.text("prior set fan --rate 2e-5 --error-factor 5")
    before = cli.json(line)
    cli.text("ingest datasets/generator-fans.csv --name fans --source field")
    cli.text("prior update fan fans")
    after = cli.json(f"{line} --report cooling.html")
    assert (before["verdict"], after["verdict"]) == ("undecided", "not met")
    assert after["a_priori"]["reliability"] == before["reliability"]
    assert "Limiting parts" in (folder / "cooling.html").read_text("utf-8")


def test_two_variants_side_by_side(cli):
    line = "predict datasets/models/television-series.toml datasets/models/television-redundant.toml"
    assert cli.json(line)["gains"][1]["difference"]["estimate"] == approx(6821.58 - 5798.11, abs=0.01)
    assert "0.7721 for Television and 0.8137 for" in cli.text(f"{line} --plot both.svg")


def test_the_chart_shows_the_worst_parts_by_their_own_names():
    parts = {f"$x_{n}$": {"rate": n} for n in range(1, 31)}
    (axes,) = testplan.predict({"mission": 0.001, "parts": parts}).plot(chart="parts").axes
    assert [each.get_text() for each in axes.get_yticklabels()][:2] == ["$x_30$", "$x_29$"]
    assert axes.patches[0].get_width() == approx(30 / 465)
