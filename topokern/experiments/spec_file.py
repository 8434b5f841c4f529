"""Opens a spec: reads it, applies --quick and --data, and loads its plugins."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from topokern.api.paths import flattened
from topokern.components.local_plugins import register
from topokern.errors import InputError
from topokern.experiments.document import plain_copy, read_document
from topokern.experiments.plan import Plan, make_plan
from topokern.experiments.schema import FORMAT
from topokern.results.record import check_format

_FILE_KEYS = ("data.path", "data.labels", "data.metadata")


def open_spec(
    spec: str | os.PathLike[str] | Mapping[str, Any],
    *,
    data: str | os.PathLike[str] | None = None,
    quick: bool = False,
) -> Plan:
    if isinstance(spec, Mapping):
        return _plan(plain_copy(dict(spec)), Path.cwd(), data, quick)
    try:
        document = {"name": Path(spec).stem} | read_document(Path(spec))
        return _plan(document, Path(spec).absolute().parent, data, quick)
    except InputError as error:
        raise InputError(f"{spec}: {error}") from None


def _plan(
    document: dict[str, Any], folder: Path, data: str | os.PathLike[str] | None, quick: bool
) -> Plan:
    if isinstance(document.get("format"), int):
        check_format(document, FORMAT, "spec")
    if quick and isinstance(document.get("quick", {}), dict):
        document |= document.get("quick") or {"trials": 1}
    _anchor_paths(document, folder)
    if data is not None and isinstance(document.setdefault("data", {}), dict):
        document["data"] |= {"path": str(Path(data).absolute()), "generator": None}
    plugins = document.get("plugins")
    for path in plugins if isinstance(plugins, list) else ():
        if isinstance(path, str):
            register(path)
    return make_plan(document)


def _anchor_paths(document: dict[str, Any], folder: Path) -> None:
    """Make file names absolute. Values of a wrong type are left for the schema to refuse."""

    def anchored(value: Any) -> Any:
        if isinstance(value, list):
            return [anchored(each) for each in value]
        if not isinstance(value, str | os.PathLike):
            return value
        return os.path.normpath(folder / Path(value).expanduser())

    def anchor(table: Any, keys: tuple[str, ...]) -> None:
        for key in keys if isinstance(table, dict) else ():
            if key in table:
                table[key] = anchored(table[key])

    def anchor_changes(owner: dict[str, Any], key: str) -> None:
        if isinstance(owner.get(key), dict):
            owner[key] = flattened(owner[key])
            anchor(owner[key], _FILE_KEYS)

    anchor(document, ("plugins",))
    anchor(document.get("data"), ("path", "labels", "metadata"))
    anchor_changes(document, "sweep")
    axes = document.get("cases")
    for cases in axes.values() if isinstance(axes, dict) else ():
        for case in cases if isinstance(cases, dict) else ():
            anchor_changes(cases, case)
