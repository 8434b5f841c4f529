"""Expands a spec into checked runs, or reports all of its errors."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from topokern.api.paths import flattened, with_setting
from topokern.common import limits
from topokern.common.validation import problems, suggest
from topokern.errors import InputError
from topokern.experiments.axes import Step, axes_of, spelled_out
from topokern.experiments.schema import FORMAT, QUESTION_SCORES, Coordinate, Setup, Spec
from topokern.method.settings import PLAIN_ONCE_SET, Settings, lenses_of
from topokern.stages.lenses import PLAIN


@dataclass(frozen=True)
class Run:
    at: dict[str, Coordinate]
    """Its value on each axis."""

    setup: Setup


@dataclass(frozen=True)
class Plan:
    spec: Spec
    axes: dict[str, list[Coordinate]]
    runs: list[Run]
    resolved: dict[str, Any]
    """The spec with every default spelled out."""


def make_plan(document: Mapping[str, Any]) -> Plan:
    if any(document.get(key) is not None for key in (*QUESTION_SCORES, "export")):
        # No older spec has these keys, so none relies on the first format's defaults.
        document = {"format": FORMAT, **document}
    errors: list[str] = []
    spec, axes = None, None
    try:
        spec = Spec.model_validate(document)
    except ValidationError as error:
        errors += problems(error)
    try:
        axes = axes_of(document)
    except InputError as error:
        errors.append(str(error))
    except (AttributeError, TypeError):
        # Methods, cases or the sweep are of the wrong type, which the spec's errors already say.
        assert errors
    base = _shared_settings(document)
    if axes:
        count = math.prod(map(len, axes.values())) * (spec.trials if spec else 1)
        limits.SPEC_RUNS.check(min(count, 10**18), "Sweep fewer values, or run fewer trials")
        errors += _step_errors(base, axes)
    if spec and axes:
        errors += _axis_name_errors(spec, axes)
    refuse(errors)
    assert spec is not None
    assert axes is not None
    runs = []
    for steps in itertools.product(*axes.values()):
        setup, found = _setup(base, steps)
        errors += [f"{' with '.join(s.origin for s in steps if s.origin)}: {e}" for e in found]
        if setup:
            runs.append(Run({n: step.label for n, step in zip(axes, steps, strict=True)}, setup))
    refuse(errors)
    labels = {name: [step.label for step in steps] for name, steps in axes.items()}
    return Plan(spec, labels, runs, _resolved(spec, base, axes))


def refuse(errors: list[str]) -> None:
    errors = list(dict.fromkeys(errors))
    if errors:
        count = f"{len(errors)} error{'s' * (len(errors) > 1)}"
        raise InputError("\n  ".join([f"the spec has {count}:", *errors]))


def _shared_settings(document: Mapping[str, Any]) -> dict[str, Any]:
    """Format 1, which is also a spec that states none, knew only the plain lens."""
    given = {key: value for key, value in document.items() if key in Setup.model_fields}
    return given if document.get("format", 1) != 1 else {"format": 1, "lenses": PLAIN} | given


def _setup(base: dict[str, Any], steps: Iterable[Step]) -> tuple[Setup | None, list[str]]:
    method, *others = steps
    table = base | method.changes
    own = f"methods.{method.label}."
    try:
        for path, value in (change for step in others for change in step.changes.items()):
            if path.startswith(own) or not path.startswith("methods."):
                table = with_setting(table, path.removeprefix(own), value)
        return Setup.model_validate(table), []
    except ValidationError as error:
        return None, problems(error)
    except InputError as error:
        return None, [str(error)]


def _step_errors(base: dict[str, Any], axes: dict[str, list[Step]]) -> list[str]:
    """Try each value once with each method, so that a fault is reported where it was written."""
    methods, *others = axes.values()
    errors = []
    for method in methods:
        known = set(_setup(base, [method])[1])
        for position, axis in enumerate(others):
            # An earlier axis may bring the component whose parameter this one sets.
            before = [earlier[0] for earlier in others[:position]]
            blamed = known | set(_setup(base, [method, *before])[1])
            for step in axis:
                found = _setup(base, [method, *before, step])[1]
                errors += [f"{step.origin}: {error}" for error in found if error not in blamed]
    names = [str(method.label) for method in methods]
    for step in itertools.chain(*others):
        for path in step.changes:
            if path.startswith("methods.") and not path.startswith(
                tuple(f"methods.{n}." for n in names)
            ):
                errors.append(
                    f"{step.origin}: no such method. {suggest(path.split('.')[1], names)}"
                )
    return errors


def _axis_name_errors(spec: Spec, axes: Mapping[str, object]) -> list[str]:
    uses = [("columns", spec.columns)]
    for n, entry in enumerate(spec.published):
        uses += [(f"published[{n}]", name) for name in (entry.over, *entry.where)]
    for n, figure in enumerate(spec.figures):
        uses += [(f"figures[{n}]", name) for name in (figure.x, *figure.where)]
    return [
        f"{origin}: unknown axis {name!r}. {suggest(name, axes)}"
        for origin, name in uses
        if name is not None and name not in axes
    ]


def _resolved(spec: Spec, base: dict[str, Any], axes: dict[str, list[Step]]) -> dict[str, Any]:
    methods, *others = axes.values()
    swept = {key for step in itertools.chain(*others) for p in step.changes for key in p.split(".")}

    def full(method: Step) -> dict[str, Any]:
        given = base | method.changes
        spelled = Setup.model_validate(given).model_dump(
            mode="json", include={*Settings.model_fields}
        )
        if "lenses" in swept or (swept & set(PLAIN_ONCE_SET) and lenses_of(given) != [PLAIN]):
            # These defaults follow the lenses, which differ along the sweep.
            for key in {"lenses", *PLAIN_ONCE_SET} - given.keys():
                del spelled[key]
            spelled |= {"lenses": "auto"} if given.get("lenses") == "auto" else {}
        return {"name": method.label, **spelled}

    rest = spec.model_dump(
        mode="json", exclude={*Settings.model_fields, "methods", "sweep", "cases"}
    )
    return rest | {
        # Format 2 differs from 1 only in a default, which is now spelled out.
        "format": max(2, spec.format),
        "quick": {},
        "methods": [full(method) for method in methods],
        "sweep": {
            path: [spelled_out(path, value) for value in values]
            for path, values in flattened(spec.sweep).items()
        },
        "cases": {
            axis: {
                case: {path: spelled_out(path, value) for path, value in flattened(sets).items()}
                for case, sets in cases.items()
            }
            for axis, cases in spec.cases.items()
        },
    }
