def test_the_demos_commands_give_the_demos_results(cli, folder):
    told = cli.json("demo --out shown")
    assert sorted(path.name for path in folder.iterdir()) == ["datasets", "shown"]
    assert all((folder / name).stat().st_size > 10_000 for name in told["files"])
    for step in told["steps"]:
        *_, last = [cli.json(line.removeprefix("testplan ")) for line in step["commands"]]
        assert last == step["result"], step["name"]

    results = {step["name"]: step["result"] for step in told["steps"]}
    assert results["decide"]["decision"] == "accept"
    assert (results["fit"]["units"], results["fit"]["failures"]) == (70, 12)
    before, after = (results[name]["reliability"]["estimate"] for name in ("predict", "predict again"))
    assert after < before
