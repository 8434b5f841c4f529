"""The axes of an experiment: its methods, its cases and its sweeps."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from topokern.api.paths import flattened
from topokern.errors import InputError
from topokern.experiments.schema import Coordinate, Data
from topokern.method.settings import Settings
from topokern.reports.wording import short

RESERVED = ("method", "trial", "score", "value")


@dataclass(frozen=True)
class Step:
    """One value on an axis, and what it sets."""

    label: Coordinate
    changes: dict[str, Any]
    origin: str
    """Where it stands in the spec."""


def axes_of(document: Mapping[str, Any]) -> dict[str, list[Step]]:
    """Methods come first, so that a sweep applies to each method's own components."""
    methods = [
        Step(
            str(method.get("name")),
            {k: v for k, v in method.items() if k != "name"},
            f"methods[{n}]",
        )
        for n, method in enumerate(document.get("methods") or [])
    ]
    axes = {"method": methods or [Step("topokern", {}, "")]}
    sweep = flattened(document.get("sweep") or {})
    last_parts = Counter(path.rpartition(".")[2] for path in sweep)
    for name, cases in (document.get("cases") or {}).items():
        steps = [
            Step(case, flattened(sets), f"cases.{name}.{case}") for case, sets in cases.items()
        ]
        _add(axes, name, steps, f"cases.{name}")
    for path, values in sweep.items():
        if not isinstance(values, list):
            raise InputError(f"sweep.{path}: must be a list of values; got {values!r:.60}")
        labels = _labels([spelled_out(path, value) for value in values])
        steps = [
            Step(label, {path: value}, f"sweep.{path}[{n}]")
            for n, (label, value) in enumerate(zip(labels, values, strict=True))
        ]
        last = path.rpartition(".")[2]
        is_clear = last_parts[last] == 1 and last not in (*axes, *RESERVED)
        _add(axes, last if is_clear else path, steps, f"sweep.{path}")
    _refuse_twins(axes["method"])
    return axes


def spelled_out(path: str, value: Any) -> Any:
    """A whole component with its defaults filled in. Other values, and bad ones, stay as given."""
    key = path.split(".", 2)[-1] if path.startswith("methods.") else path
    try:
        if key == "data.generator":
            return Data(generator=value).model_dump(mode="json")["generator"]
        if key in Settings.model_fields:
            return Settings.model_validate({key: value}).model_dump(mode="json")[key]
    except ValidationError:
        pass
    return value


def _add(axes: dict[str, list[Step]], name: str, steps: list[Step], origin: str) -> None:
    if name in axes or name in RESERVED:
        raise InputError(f"{origin}: the axis name {name!r} is taken")
    if not steps:
        raise InputError(f"{origin}: is empty")
    _refuse_twins(steps)
    axes[name] = steps


def _refuse_twins(steps: list[Step]) -> None:
    seen = set()
    for step in steps:
        if step.label in seen:
            raise InputError(f"{step.origin}: {step.label!r} appears twice")
        seen.add(step.label)


def _labels(values: list[Any]) -> list[Coordinate]:
    """Numbers stand for themselves, and components by name and the parameters that vary."""
    seen: dict[tuple[str, str], set[str]] = {}

    def parts(value: Any) -> list[Any]:
        return value if isinstance(value, list) else [value]

    for table in (part for value in values for part in parts(value) if isinstance(part, dict)):
        for key, parameter in table.items():
            seen.setdefault((str(table.get("name")), key), set()).add(repr(parameter))

    def brief(part: Any) -> str:
        if isinstance(part, dict) and "name" in part:
            name = str(part["name"])
            part = {k: v for k, v in part.items() if k == "name" or len(seen[name, k]) > 1}
        return short(part, digits=10)

    return [
        value if isinstance(value, Coordinate) else ", ".join(map(brief, parts(value))) or "none"
        for value in values
    ]
