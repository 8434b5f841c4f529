"""The UCR and UEA archives' own format for series."""

import re

import numpy as np

from topokern.plugin import Found, InputError, Reader, Source
from topokern_builtin.readers.columns.layouts import MOST_CHANNELS
from topokern_builtin.readers.columns.wide_table import unpadded

__all__ = ["MOST_CHANNELS", "Ts"]


class Ts(Reader):
    """The .ts format of the UCR and UEA archives, with any number of channels and lengths."""

    name = "ts"
    extensions = (".ts",)

    def read(self, source: Source) -> list[Found]:
        tags: dict[str, list[str]] = {}
        found: list[Found] = []
        for number, line in enumerate(source.text().split("\n"), 1):
            line = line.strip()
            if line.startswith("@"):
                tag, *values = line.lower().split()
                tags[tag] = values
            elif line and not line.startswith(("#", "%")):
                if "@data" not in tags:
                    raise InputError(f"line {number}: data come before the @data line")
                found.append(_ts_series(source, line, number, tags, len(found)))
        if not found:
            raise InputError("has no series after an @data line")
        return found


def _ts_series(
    source: Source, line: str, number: int, tags: dict[str, list[str]], position: int
) -> Found:
    def is_set(tag: str) -> bool:
        return tags.get(tag, [])[:1] == ["true"]

    if is_set("@timestamps"):
        line = re.sub(r"\([^(),]*,([^(),]*)\)", r"\1", line)
    parts, label = line.split(":"), None
    if is_set("@classlabel") or is_set("@targetlabel"):
        last = parts.pop().strip()
        label = last if is_set("@classlabel") else None
        classes = tags.get("@classlabel", [])[1:]
        if not parts or (classes and last.lower() not in classes):
            raise InputError(f"line {number}: does not end in a declared label; is it cut short?")
    rows = [part.split(",") for part in parts]
    channels = [
        unpadded(source.numbers(cells, [number], len(cells), finite=False)[0], f"line {number}")
        for cells in rows
    ]
    if len(set(map(len, channels))) > 1:
        raise InputError(f"line {number}: its channels differ in length")
    return Found(np.column_stack(channels), "series", f"series {position}", label)
