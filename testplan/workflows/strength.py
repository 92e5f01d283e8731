"""Reliability from the scatter of load and strength: from a model file, or from a few numbers."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from testplan import checks
from testplan.errors import InputError
from testplan.logs.model_file import ModelFile, ModelSource, read_model
from testplan.strength import laws, proof, solve
from testplan.strength.assess import assess
from testplan.strength.methods import Effort
from testplan.strength.model import Design
from testplan.strength.results import ProofTest, StrengthReliability
from testplan.strength.schema import MOST_MEASUREMENTS, StrengthModel
from testplan.strength.targets import index_wanted
from testplan.workflows.strength_tables import bounded_numbers, read_sheet, traced

if TYPE_CHECKING:
    from testplan.logs.table import Table


def strength_reliability(
    model: ModelSource,
    *,
    set: Mapping[str, float] | Sequence[str] | str | None = None,
    margin: str | None = None,
    target: float | str | None = None,
    target_index: float | None = None,
    solve: str | None = None,
    between: Sequence[float] | None = None,
    method: str = "auto",
    samples: int | None = None,
    seed: int = 0,
) -> StrengthReliability:
    """The reliability of a design whose variables and margins a model describes.

    `model` is a TOML file, or a mapping with the same keys. `set` changes constants or variables' means, as
    {"d": 12} or ["d=12"]. `margin` takes one margin alone. `target` (a reliability) or `target_index` (β)
    overrides the model's own. `solve` names the constant or variable's mean to change until the target is
    just reached, within `between` if given. `method` is "auto" (exact where possible, else simulation),
    "exact", "simulation", "form" or "moments". Raises `NoAnswerError` if that method does not converge.

    >>> round(strength_reliability(example("models/rolling-bearing.toml")).reliability, 4)
    0.9889
    """
    effort, wanted = Effort.of(method, seed, samples), index_wanted(target, target_index)
    file = read_model(model)
    keys, tables = _with_measurements(file)
    try:
        own = index_wanted(keys.target, keys.target_index, prefix="")
    except InputError as error:
        raise InputError(f"{file.origin.name}: {error}") from None
    design = Design(keys, file.origin.name, margin)
    settings = _settings(set)
    for name in settings:
        design.setting("--set", name)
    result = _answer(design, settings, own if wanted is None else wanted, solve, between, effort)
    result = replace(result, inputs=(file.origin,), warnings=(*result.warnings, *design.warnings()))
    return functools.reduce(traced, tables, result)


def load_against_strength(
    *,
    strength: float | None = None,
    strength_sd: float | None = None,
    strength_cv: float | str | None = None,
    strength_law: str = "normal",
    load: float | None = None,
    load_sd: float | None = None,
    load_cv: float | str | None = None,
    load_law: str = "normal",
    links: int = 1,
    target: float | str | None = None,
    target_index: float | None = None,
    method: str = "auto",
    samples: int | None = None,
    seed: int = 0,
) -> StrengthReliability:
    """The probability that one strength exceeds one load, each given by its mean and `sd` or `cv`.

    With a target, leave out a mean to solve for it, or both to solve for the safety factor. `links` makes
    the strength that of a chain: the least of so many.

    >>> round(load_against_strength(strength=3, strength_sd=0.5, load=1.6, load_sd=0.3).index, 3)
    2.401
    """
    effort, wanted = Effort.of(method, seed, samples), index_wanted(target, target_index)
    if wanted is None and (strength is None or load is None):
        raise InputError("give both --strength and --load, or a --target to solve for the one left out.")
    if strength is None and load is None and (strength_sd is not None or load_sd is not None):
        raise InputError("to solve for the safety factor, give the scatter as --strength-cv and --load-cv.")
    # A mean left out starts from the scale of the rest.
    figures = {"--strength": strength, "--load": load, "--strength-sd": strength_sd, "--load-sd": load_sd}
    given = [laws.in_range(flag, figure) for flag, figure in figures.items() if figure]
    start = max(map(abs, given), default=1.0)
    variables = {
        "strength": _variable("strength-", strength, strength_sd, strength_cv, strength_law, start),
        "load": _variable("load-", load, load_sd, load_cv, load_law, start),
    }
    if checks.whole("--links", links, least=1, most=10**12) > 1:
        variables["strength"]["least_of"] = links
    unknown = "strength" if strength is None else "load" if load is None else None
    # Beside a mean of 0 or less, as of a temperature, the other may have either sign.
    signed = unknown and any(mean is not None and float(mean) <= 0 for mean in (strength, load))
    return _answer(
        _one_margin(variables, strength="strength", load="load"),
        {},
        wanted,
        unknown,
        (-100 * start, 100 * start) if signed else None,
        effort,
        "safety factor" if strength is None and load is None else None,
    )


def within_limits(
    *,
    mean: float,
    sd: float | None = None,
    cv: float | str | None = None,
    law: str = "normal",
    lower: float | None = None,
    upper: float | None = None,
    target: float | str | None = None,
    target_index: float | None = None,
    method: str = "auto",
    samples: int | None = None,
    seed: int = 0,
) -> StrengthReliability:
    """The probability that a working parameter stays above `lower`, below `upper`, or between the two."""
    given = {"lower": lower, "upper": upper}
    limits = {side: laws.in_range(f"--{side}", limit) for side, limit in given.items() if limit is not None}
    if not limits:
        raise InputError("give the parameter's limits: --lower, --upper or both.")
    if len(limits) == 2 and limits["lower"] >= limits["upper"]:
        raise InputError(f"--lower ({limits['lower']:g}) must be below --upper ({limits['upper']:g}).")
    variable = _variable("", checks.finite("--mean", mean), sd, cv, law)
    design = _one_margin({"parameter": variable}, value="parameter", **limits)
    return _answer(
        design, {}, index_wanted(target, target_index), None, None, Effort.of(method, seed, samples)
    )


def proof_test(
    *,
    strength: float,
    strength_sd: float | None = None,
    strength_cv: float | str | None = None,
    strength_law: str = "normal",
    load: float,
    load_sd: float | None = None,
    load_cv: float | str | None = None,
    load_law: str = "normal",
    proof_load: float | None = None,
    target: float | str | None = None,
    target_index: float | None = None,
) -> ProofTest:
    """The reliability of units that have survived `proof_load`, and the share that the proof breaks.

    With a target and no `proof_load`, finds the least proof load that reaches the target.
    """
    wanted = index_wanted(target, target_index)
    if proof_load is None and wanted is None:
        raise InputError("give --proof-load, or a --target to find the proof load that reaches it.")
    variables = {
        "strength": _variable(
            "strength-", checks.finite("--strength", strength), strength_sd, strength_cv, strength_law
        ),
        "load": _variable("load-", checks.finite("--load", load), load_sd, load_cv, load_law),
    }
    problem = _one_margin(variables, strength="strength", load="load").problem({})
    return proof.proof_test(
        problem, None if proof_load is None else checks.finite("--proof-load", proof_load), wanted
    )


def _answer(
    design: Design,
    settings: dict[str, float],
    wanted: float | None,
    unknown: str | None,
    between: Sequence[float] | None,
    effort: Effort,
    called: str | None = None,
) -> StrengthReliability:
    if unknown is None:
        if between is not None:
            raise InputError("--between is the range that --solve searches. Add --solve NAME.")
        return assess(design.problem(settings), effort, wanted, design.model.name)
    start = settings.get(unknown, design.setting("--solve", unknown))
    if wanted is None:
        raise InputError("--solve needs a target. Add --target 0.999, or --target-index 3.8.")
    # A fault in the model is reported as such, not as a failed search.
    design.problem({**settings, unknown: start})
    solution = solve.solve(
        lambda value: design.problem({**settings, unknown: value}),
        called or unknown,
        start,
        wanted,
        effort,
        _range(between),
    )
    result = assess(design.problem({**settings, unknown: solution.value}), effort, wanted, design.model.name)
    return replace(result, solution=solution)


def _range(between: Sequence[float] | None) -> tuple[float, float] | None:
    if between is None:
        return None
    ends = [checks.finite("--between", end) for end in checks.several(between)]
    if len(ends) != 2 or not -laws.LARGEST_VALUE < ends[0] < ends[1] < laws.LARGEST_VALUE:
        raise InputError("--between takes two numbers, the lower one first.")
    return ends[0], ends[1]


def _settings(given: Mapping[str, float] | Sequence[str] | str | None) -> dict[str, float]:
    if isinstance(given, Mapping):
        return {name: checks.finite(f"--set {name}", value) for name, value in given.items()}
    settings: dict[str, float] = {}
    for clause in checks.several(given):
        name, equals, value = map(str.strip, str(clause).partition("="))
        if not equals or name in settings:
            raise InputError(f'--set takes NAME=VALUE, once for each name; not "{clause}".')
        settings[name] = checks.finite(f"--set {name}", value)
    return settings


def _variable(
    prefix: str, mean: float | None, sd: float | None, cv: float | str | None, law: str, start: float = 1.0
) -> dict[str, Any]:
    """A variable's keys from its options, which are checked here so that errors name the flags."""
    mean = start if mean is None else checks.finite(f"--{prefix.rstrip('-')}", mean)
    law = checks.choice(f"--{prefix}law", law, laws.LAWS)
    deviation = laws.deviation(mean, sd, cv, law, f"--{prefix}")
    scatter = {"sd": deviation} if sd is not None else {"cv": f"{100 * deviation / abs(mean or 1)!r}%"}
    return {"mean": mean, "law": law, **scatter}


def _one_margin(variables: dict[str, Any], **sides: float | str) -> Design:
    name = "parameter" if "value" in sides else "strength against load"
    return Design(StrengthModel.model_validate({"variables": variables, "margins": {name: sides}}), None)


def _with_measurements(file: ModelFile) -> tuple[StrengthModel, list["Table"]]:
    """The model, with the measurements that it keeps in other files read in."""
    if "variables" not in file.content:
        raise InputError(
            f"{file.origin.name} has no [variables] table, so it is not a strength model. "
            "A model of parts goes to `testplan predict`."
        )
    model = file.checked(StrengthModel)
    variables, tables = dict(model.variables), []
    for name, keys in model.variables.items():
        if keys.file is not None:
            table = read_sheet(file.neighbour(keys.file), keys.column or name)
            values = bounded_numbers(table, keys.column or name)
            checks.whole(f"the number of measurements in {keys.file}", len(values), most=MOST_MEASUREMENTS)
            variables[name] = keys.model_copy(update={"measurements": values.tolist()})
            tables.append(table)
    return model.model_copy(update={"variables": variables}), tables
