"""Every route that runs a workflow, by task."""

from typing import Any

from testplan.web import jobs
from testplan.web.operation import Operation

_LEVELS = {"mtbf_accept": 2000, "mtbf_reject": 1000}
_RISKS = {"producer_risk": "10%", "consumer_risk": "10%"}
_PASS_FAIL = "reliability_accept reliability_reject"
_FANS = {"source": "generator-fans"}
_SCATTER = {"strength": 3, "strength_sd": 0.5, "load": 1.6, "load_sd": 0.3}


def _file(name: str, *lines: str) -> dict[str, str]:
    return {"name": name, "text": "\n".join(lines) + "\n"}


def _look(route: str, name: str, title: str, words: str, method: str = "GET", /, **example: Any) -> Operation:
    return Operation(route, name, title, example, words=words, method=method, quick=True)


_PUMP = _file("pump.toml", "[parts]", "pump = { mtbf = 8000 }")
_TWO_PUMPS = _file(
    "two-pumps.toml",
    "[parts]",
    "a = { mtbf = 8000 }",
    "b = { mtbf = 8000 }",
    "[blocks]",
    'pair = { need = "any", of = ["a", "b"] }',
)
_ROD = _file(
    "rod.toml",
    "[variables]",
    "yield_point = { mean = 340, cv = 0.1 }",
    "stress = { mean = 200, cv = 0.15 }",
    "[margins]",
    'yielding = { strength = "yield_point", load = "stress" }',
)
_CASES = _file("cases.csv", "fault,noise,heat", *["bearing,yes,yes"] * 3, *["seal,no,yes", "seal,no,no"] * 2)

TASKS: dict[str, list[Operation]] = {
    "Logs and datasets": [
        Operation(
            "ingest",
            "ingest",
            "Store a log",
            {"name": "fans", "source": "field"},
            without=("engine", "master"),
        ),
        _look("datasets", "list_datasets", "List the datasets", "datasets"),
        _look(
            "datasets/{name:path}", "show_dataset", "Describe a dataset", "datasets", name="generator-fans"
        ),
        _look("datasets/{name:path}", "drop_dataset", "Drop a dataset", "drop", "DELETE", name="valve-seats"),
        Operation(
            "export/{name:path}",
            "export_dataset",
            "Export a dataset as CSV",
            {"name": "generator-fans"},
            words="export",
            method="GET",
            without=("file",),
            instead=jobs.export,
            gives="csv",
        ),
        _look("history", "history", "Read the history", "history"),
    ],
    "Lives and bounds": [
        Operation(
            "fit", "fit", "Fit lives", {**_FANS, "dist": "weibull", "at": [2000]}, "b_life by confidence"
        ),
        Operation(
            "bounds/mtbf",
            "mtbf_bounds",
            "Bound MTBF",
            {"time": 800, "failures": 2},
            "source confidence sided",
        ),
        Operation(
            "bounds/binomial",
            "binomial_bounds",
            "Bound pass/fail reliability",
            {"trials": 22, "failures": 0},
            "source confidence sided",
        ),
        Operation(
            "bounds/repair", "repair_time_bounds", "Bound repair time", {"time": 26, "repairs": 10}, "source"
        ),
        Operation(
            "bounds/series",
            "series_bound",
            "Bound a series system",
            {"parts": {"valve": [22, 0], "pump": [50, 1]}},
        ),
        Operation(
            "report",
            "report",
            "Write a report",
            {"subject": "generator-fans", "require_life": 1500},
            "require_mtbf require_reliability at title",
            instead=jobs.report,
            gives="html",
        ),
    ],
    "Plans": [
        Operation(
            "plan/sequential", "sequential_plan", "Sequential", {**_LEVELS, **_RISKS}, f"{_PASS_FAIL} units"
        ),
        Operation(
            "plan/single", "single_stage_plan", "Single-stage", {**_LEVELS, **_RISKS}, f"{_PASS_FAIL} units"
        ),
        Operation(
            "plan/demo",
            "demonstration_plan",
            "Demonstration",
            {"mtbf": 200, "failures": 4},
            "reliability confidence",
        ),
        Operation(
            "plan/options",
            "demonstration_options",
            "Options",
            {"mtbf": 1000, "good": 3000},
            "reliability confidence",
        ),
        Operation(
            "plan/budget", "budget_plan", "Within a budget", {"exposure": 10000, **_LEVELS}, _PASS_FAIL
        ),
        Operation(
            "plan/check",
            "check_plan",
            "Check a table",
            {
                "boundaries": _file(
                    "plan.csv", "failures,accept_at,reject_by", "0,4400,", "1,5800,", "2,,5800"
                ),
                **_LEVELS,
            },
            _PASS_FAIL,
        ),
        Operation(
            "plan/repair", "repair_plan", "Repair time", {"mttr_accept": 1, "mttr_reject": 2, **_RISKS}
        ),
        Operation(
            "plan/precision", "precision_plan", "Precision", {"mtbf": 1000, "margin": "20%"}, "reliability"
        ),
        _look("plans", "saved_plans", "List the saved plans", "plan list"),
        _look("plans/{name:path}", "saved_plan", "Read a saved plan", "plan show", name="pumps"),
    ],
    "Decisions and running tests": [
        Operation(
            "decide", "decide", "Decide a test", {"plan": "pumps", "exposure": 2500, "failures": 1}, "source"
        ),
        Operation(
            "tests",
            "start_test",
            "Start a test",
            {"name": "rig-2", "plan": "pumps"},
            words="bench start",
            quick=True,
        ),
        _look("tests", "running_tests", "List the tests", "bench list"),
        _look("tests/{name}", "running_test", "Read a test's verdict", "bench show", name="rig-1"),
        _look(
            "tests/{test}/events/{id:path}",
            "withdraw_event",
            "Withdraw an event",
            "bench withdraw",
            "DELETE",
            test="rig-1",
            id="monday",
        ),
        Operation(
            "tests/{test}/ingest",
            "ingest_test",
            "Store a test as a dataset",
            {"test": "rig-1"},
            words="bench ingest",
        ),
    ],
    "Components and products": [
        Operation(
            "prior/set",
            "set_prior",
            "State a prior",
            {"component": "pump", "rate": 2e-5, "error_factor": 5},
            "source",
        ),
        Operation(
            "prior/update",
            "update_prior",
            "Add evidence",
            {"component": "fan", "dataset": "generator-fans"},
            "mode",
        ),
        Operation(
            "prior/update-by",
            "update_priors",
            "Add evidence by a column",
            {"dataset": "motor-insulation", "by": "temp", "family": True},
            words="prior update",
        ),
        Operation(
            "prior/withdraw",
            "withdraw_evidence",
            "Withdraw evidence",
            {"component": "fan", "evidence": "bench"},
        ),
        _look("priors", "list_priors", "List the components", "prior show"),
        _look("priors/{component:path}", "show_prior", "Read a component", "prior show", component="fan"),
        _look(
            "priors/{component:path}",
            "drop_prior",
            "Drop a component",
            "prior drop",
            "DELETE",
            component="fan",
        ),
        Operation(
            "prior/import",
            "import_priors",
            "Import a catalogue",
            {"file": _file("catalogue.csv", "component,rate,error_factor", "relay,3e-7,4")},
        ),
        Operation("predict", "predict", "Predict a product", {"model": _PUMP, "at": 1000}),
        Operation(
            "predict/compare",
            "compare_designs",
            "Compare two designs",
            {"first": _PUMP, "second": _TWO_PUMPS, "at": 1000},
            words="predict",
        ),
        Operation("diagnose", "diagnose", "Diagnose a fault", {"cases": _CASES, "signs": ["noise=yes"]}),
    ],
    "More questions for a log": [
        Operation(
            "forecast",
            "forecast",
            "Forecast failures",
            {**_FANS, "period": 500, "periods": 4},
            "warranty cost spares",
        ),
        Operation("recurrence", "recurrence", "Repairable fleet", {"source": "valve-seats", "at": [400]}),
        Operation(
            "growth",
            "growth",
            "Reliability growth",
            {"source": "synthetic-growth-test", "target_mtbf": 300},
            "end",
        ),
        Operation(
            "accelerated",
            "accelerated",
            "Accelerated life",
            {"source": "motor-insulation", "temperature": "temp", "use_temperature": 130},
            "load use_load",
        ),
        Operation(
            "degradation",
            "degradation",
            "Wear and drift",
            {"source": "synthetic-brake-wear", "limit": 3},
            "measure at",
        ),
        Operation(
            "experiment/design",
            "design_experiment",
            "Design an experiment",
            {"factors": ["temp=100:150", "volts=10:20"], "replicates": 2},
            "composite",
        ),
        Operation(
            "experiment/analyse",
            "analyse_experiment",
            "Analyse an experiment",
            {"source": "synthetic-bearing-experiment"},
        ),
    ],
    "Load and strength": [
        Operation(
            "strength",
            "strength_reliability",
            "Assess a model",
            {"model": _ROD},
            "target",
            words="strength assess",
        ),
        Operation(
            "strength/load",
            "load_against_strength",
            "Load against strength",
            _SCATTER,
            words="strength assess",
        ),
        Operation(
            "strength/limits",
            "within_limits",
            "Within limits",
            {"mean": 72, "cv": 0.27, "upper": 120},
            "lower",
            words="strength assess",
        ),
        Operation("strength/proof", "proof_test", "Proof test", {**_SCATTER, "proof_load": 2.2}),
        Operation(
            "strength/tests", "values_from_tests", "Values from tests", {"results": [412, 398, 431, 405, 420]}
        ),
        Operation(
            "strength/design-value", "design_value", "Design value", {"mean": 400, "cv": 0.08}, "law role"
        ),
        Operation(
            "strength/calibrate",
            "calibrate_formula",
            "Calibrate a formula",
            {"tests": _file("tests.csv", "predicted,measured", "18,24", "22,25", "30,37", "41,46", "35,44")},
        ),
        Operation(
            "strength/miner",
            "miner_sum",
            "Fatigue damage",
            {
                "spectrum": _file("spectrum.csv", "stress,cycles", "240,200", "180,9000"),
                "endurance": 150,
                "slope": 6,
                "knee_cycles": 2e6,
            },
        ),
        Operation(
            "strength/return-period", "return_period", "Return period", {"period": 50, "mean": 20, "cv": 0.3}
        ),
        Operation(
            "strength/combine",
            "combine_loads",
            "Combine loads",
            {
                "source": _file(
                    "loads.csv",
                    "name,law,mean,cv,intervals",
                    "own weight,normal,30,0.05,1",
                    "snow,gumbel,10,0.3,50",
                )
            },
        ),
    ],
}
OPERATIONS = [operation for task in TASKS.values() for operation in task]
BY_NAME = {operation.name: operation for operation in OPERATIONS}
