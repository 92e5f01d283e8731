"""A form for each analysis and each kind of plan, made from its operation."""

from typing import Any

from fastapi import APIRouter, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import ImmutableMultiDict
from starlette.exceptions import HTTPException
from starlette.responses import Response

from testplan.errors import TestplanError
from testplan.web import forms, jobs
from testplan.web.api import places_of
from testplan.web.forms import Fields
from testplan.web.operation import Operation
from testplan.web.operations import TASKS
from testplan.web.pages.fields import fields_of, shelves
from testplan.web.pages.frame import link, page, see
from testplan.web.service import Served, Service

# A plan is about one of these, and its form shows the fields of the one chosen.
MEASURES = {
    "mtbf": ("mtbf", "mtbf_accept", "mtbf_reject"),
    "reliability": ("reliability", "reliability_accept", "reliability_reject"),
}
_EXAMPLES = {"reliability": 0.9, "reliability_accept": 0.95, "reliability_reject": 0.8, "where": "plant=A"}
_OWN_FIELDS = ("measure", "download")

router = APIRouter()


def _has_form(operation: Operation) -> bool:
    askable = all(each.shape.control for each in operation.arguments.values() if each.required)
    return askable and not operation.quick and set(places_of(operation).values()) == {"body"}


def _tasks() -> dict[str, list[Operation]]:
    tasks = {task: list(filter(_has_form, operations)) for task, operations in TASKS.items()}
    return {task: operations for task, operations in tasks.items() if operations}


def _operation(route: str) -> tuple[Operation, list[Operation]]:
    """The operation, and all that serve the same task."""
    for operations in _tasks().values():
        for operation in operations:
            if operation.route == route:
                return operation, operations
    raise HTTPException(404)


@router.get("/analyses")
async def index() -> Response:
    return page("analyses.html", tasks=_tasks())


@router.get("/analyses/{route:path}")
async def blank_form(route: str, request: Request, service: Served) -> Response:
    return await _form(route, request.query_params, service)


@router.post("/analyses/{route:path}")
async def filled_form(route: str, request: Request, service: Served) -> Response:
    operation, _ = _operation(route)
    async with request.form() as fields:
        try:
            values = await forms.values_of(operation.arguments, _of_measure(fields), besides=_OWN_FIELDS)
            if download := fields.get("download") or operation.gives:
                values.pop("save", None)
                return await service.answer(operation, values, str(download))
            shown = await service.compute(jobs.shown, operation.call(values, service.db))
        except TestplanError as refusal:
            return await _form(route, fields, service, refusal=refusal)
    if "save" in values:
        return see(link("/plan", name=values["save"]))
    return await _form(route, fields, service, shown=shown)


def _of_measure(fields: Fields) -> Fields:
    """Without the fields that the form hides."""
    chosen = fields.get("measure")
    hidden = {name for measure, names in MEASURES.items() if chosen and measure != chosen for name in names}
    return ImmutableMultiDict([(name, value) for name, value in fields.multi_items() if name not in hidden])


async def _form(route: str, given: Fields, service: Service, **outcome: Any) -> Response:
    operation, alike = _operation(route)
    stored = await run_in_threadpool(shelves, service.db)
    fields = fields_of(operation.arguments, given, stored, {**_EXAMPLES, **operation.example})
    first = {*operation.example, *operation.also.split()}
    first |= {name for name, each in fields.items() if each.argument.required}
    measures = {name: measure for measure, names in MEASURES.items() for name in names if name in fields}
    save = fields.pop("save", None)
    return page(
        "analysis.html",
        operation=operation,
        alike=alike,
        first=[each for name, each in fields.items() if name in first],
        more=[each for name, each in fields.items() if name not in first],
        measures=measures if len(set(measures.values())) > 1 else {},
        measure=given.get("measure", "mtbf"),
        save=save,
        **{"shown": None, **outcome},
    )
