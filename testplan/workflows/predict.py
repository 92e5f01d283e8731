"""Predict a product's reliability from a model of its parts."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from testplan import checks
from testplan.confidence import Confidence
from testplan.digits import counted
from testplan.errors import InputError, LimitError, NotFoundError
from testplan.logs.model_file import ModelFile, ModelSource, read_model
from testplan.priors.component import Component
from testplan.systems.prediction import Request, comparison_of, prediction_of
from testplan.systems.product import Product, check_size, product_of
from testplan.systems.results import DesignComparison, Prediction
from testplan.systems.schema import LARGEST, PartSpec, ProductSpec
from testplan.systems.stating import Fitted, References, placed

if TYPE_CHECKING:
    from testplan.life.results import LifeFits
    from testplan.store.connection import StorePath

# Of fits, and of strength models: each takes up to a second.
MOST_ANALYSES = 100
MOST_WARNINGS = 20


def predict(
    model: ModelSource,
    *,
    at: float | None = None,
    confidence: float | str = 0.9,
    sided: str = "two",
    draws: int | None = None,
    seed: int = 0,
    db: "StorePath" = None,
) -> Prediction:
    """A product's reliability, MTTF, availability and limiting parts, and the verdict on its requirement.

    `model` is a TOML file, or a mapping with the same keys. `at` is the time to give reliability for, in
    place of the model's mission. Bounds come from `draws` of the parts' uncertainty; by default, as many as
    take about a second. The store is opened only if a part names a `component` or a `fit`.

        >>> model = {"mission": 1000, "parts": {"pump": {"mtbf": 20000}, "valve": {"mtbf": 80000}}}
        >>> predict(model).mttf
        Interval(estimate=16000, lower=None, upper=None)
    """
    time, request = _time(at), _request(confidence, sided, draws, seed)
    return prediction_of(_Reader(model, db, request.seed).product(), time, request)


def compare_designs(
    first: ModelSource,
    second: ModelSource,
    *,
    at: float | None = None,
    confidence: float | str = 0.9,
    sided: str = "two",
    draws: int | None = None,
    seed: int = 0,
    db: "StorePath" = None,
) -> DesignComparison:
    """Predict two variants as `predict` does, with what the second gains, and how surely."""
    time, request = _time(at), _request(confidence, sided, draws, seed)
    one, other = (_Reader(model, db, request.seed).product() for model in (first, second))
    return comparison_of(one, other, time, request)


def _time(at: float | None) -> float | None:
    if at is not None and not 1 / LARGEST <= checks.positive("--at", at) <= LARGEST:
        raise InputError(f"--at must be between {1 / LARGEST:g} and {LARGEST:g}, not {at}.")
    return None if at is None else float(at)


def _request(confidence: float | str, sided: str, draws: int | None, seed: int) -> Request:
    return Request(Confidence.of(confidence, sided), draws, checks.whole("--seed", seed))


class _Reader:
    """Reads a model and what it refers to, keeping their origins and warnings.

    The store, tables and other analyses are imported only for a model that needs them: they are slow to load.
    """

    def __init__(self, source: ModelSource, db: "StorePath", seed: int) -> None:
        self._file, self._db, self._seed = read_model(source), db, seed
        self._inputs, self._warnings = [self._file.origin], list[str]()

    def product(self) -> Product:
        name = self._file.origin.name
        if "variables" in self._file.content:
            raise InputError(
                f"{name} has a [variables] table, so it is a strength model. Give it to `testplan strength`, "
                f'or make it a part of a product, with strength = "{name}".'
            )
        model = self._file.checked(ProductSpec)
        with placed(name, ", "):
            model = self._with_parts_list(model)
            check_size(model)
            parts = model.parts
            references = References(
                self._components(parts), self._fits(parts), self._strength_failures(parts)
            )
            product = product_of(model, references, tuple(dict.fromkeys(self._inputs)))
        warnings = list(dict.fromkeys(self._warnings))
        if (more := len(warnings) - MOST_WARNINGS) > 1:
            warnings[MOST_WARNINGS:] = [
                f"And {more:,} more like these. `testplan prior show` lists the catalogue's."
            ]
        return replace(product, warnings=tuple(warnings))

    def _with_parts_list(self, model: ProductSpec) -> ProductSpec:
        if model.parts_list is None:
            return model
        from testplan.workflows.parts_list import with_parts_list

        with placed("parts_list"):
            model, origin, warnings = with_parts_list(model, self._file.neighbour(model.parts_list))
        self._inputs.append(origin)
        self._warnings += warnings
        return model

    def _components(self, parts: Mapping[str, PartSpec]) -> dict[str, Component]:
        users = {keys.component: name for name, keys in parts.items() if keys.component is not None}
        if not users:
            return {}
        from testplan.workflows.priors import component_names, components_of

        found = components_of(list(users), self._db)
        for wanted in (each for each in users if each not in found):
            known = component_names(self._db)
            raise NotFoundError(
                f'parts.{users[wanted]}: the store has no component "{wanted}". State its prior with '
                "`testplan prior set`, or name the right store with --db."
                + (f" {checks.known_names(wanted, known)}" if known else "")
            )
        for component in found.values():
            self._inputs += component.inputs
            self._warnings += [f'Component "{component.name}": {each}' for each in component.warnings]
        return found

    def _fits(self, parts: Mapping[str, PartSpec]) -> dict[str, Fitted]:
        found: dict[str, Fitted] = {}
        for names in _alike(parts, "fit", "dist", "where", "mode"):
            from testplan.workflows.fit import fit
            from testplan.workflows.sources import stored_log

            keys = parts[names[0]]
            with placed(f"parts.{names[0]}.fit"):
                log = stored_log(str(keys.fit), db=self._db)
                fits = fit(
                    log,
                    keys.dist or "all",
                    b_life=(),
                    where=keys.where,
                    mode=keys.mode,
                    bounds="wald",
                    engine="native",
                )
            origin, best = fits.inputs[0], fits.best
            key = f"fit {origin.name} {sorted(origin.where)} {best.distribution}"
            found |= dict.fromkeys(names, Fitted(key, best.model, fits.time_unit))
            self._inputs.append(origin)
            doubts = (*log.select(keys.where, keys.mode).warnings, *_doubts(fits))
            self._warnings += [f'Part "{names[0]}": {each}' for each in doubts]
        return found

    def _strength_failures(self, parts: Mapping[str, PartSpec]) -> dict[str, float]:
        found: dict[str, float] = {}
        for names in _alike(parts, "strength"):
            from testplan.workflows.strength import strength_reliability

            stated: Any = parts[names[0]].strength
            with placed(f"parts.{names[0]}.strength"):
                if isinstance(stated, str):
                    result = strength_reliability(self._file.neighbour(stated), seed=self._seed)
                else:
                    inline = ModelFile(stated, self._file.origin, self._file.folder)
                    result = strength_reliability(inline, seed=self._seed)
            found |= dict.fromkeys(names, result.failure_probability)
            self._inputs += result.inputs
            self._warnings += [f'Part "{names[0]}": {each}' for each in result.warnings]
        return found


def _alike(parts: Mapping[str, PartSpec], *keys: str) -> list[list[str]]:
    """The parts that have the first key, grouped by all the keys, so that each analysis runs once."""
    groups: dict[str, list[str]] = {}
    for name, part in parts.items():
        if part.given(keys[0]):
            groups.setdefault(json.dumps([getattr(part, key) for key in keys], default=str), []).append(name)
    if len(groups) > MOST_ANALYSES:
        raise LimitError(
            f"parts: a model may have {MOST_ANALYSES} different values of {keys[0]}, not {len(groups):,}."
        )
    return list(groups.values())


def _doubts(fits: "LifeFits") -> Iterator[str]:
    from testplan.life.cautions import POOR_FIT

    best = fits.best
    law = best.model.law.title
    if len(fits.fits) > 1:
        yield (
            f"The {law} law ranks first, and the bounds take it as true. Give a dist, "
            "so that new data cannot change it."
        )
    if best.goodness_of_fit.p_value is not None and best.goodness_of_fit.p_value < POOR_FIT:
        yield (
            f"The {law} law fits poorly (p < {POOR_FIT}). Look at `testplan fit --plot` before relying on it."
        )
    if fits.dead_on_arrival:
        yield f"The fit leaves out {counted(fits.dead_on_arrival, 'unit')} that failed at time zero."
