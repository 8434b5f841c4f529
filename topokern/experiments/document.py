"""Reads a spec's text as plain data, within limits."""

import json
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

import yaml

from topokern.common import limits
from topokern.data.files.text import decode
from topokern.errors import InputError, TopokernWarning

_TOO_DEEP = "Flatten the spec"
_VALUE_BYTES = 10


def read_document(path: Path) -> dict[str, Any]:
    parsers = {".toml": _toml, ".json": _json, ".yaml": _yaml, ".yml": _yaml}
    parse = parsers.get(path.suffix.lower())
    if parse is None:
        raise InputError("a spec's name ends in .toml, .yaml, .yml or .json")
    try:
        limits.SPEC_BYTES.check(path.stat().st_size, "Keep data out of the spec")
        text, note = decode(path.read_bytes())
        if note:
            warnings.warn(f"{path}: {note}; save it as UTF-8", TopokernWarning, stacklevel=2)
        return plain_copy(parse(text))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except RecursionError:
        raise InputError(f"is nested too deeply. {_TOO_DEEP}") from None
    except InputError:
        raise
    except (ValueError, yaml.YAMLError) as error:
        raise InputError(
            f"is not valid {path.suffix[1:].upper()}: {' '.join(str(error).split())}"
        ) from None


def plain_copy(document: Any) -> dict[str, Any]:
    """A copy with no shared parts. Counting as it goes stops YAML aliases that multiply."""
    if not isinstance(document, dict):
        raise InputError("is empty" if document is None else "must be a table of keys and values")
    size, most = 0, limits.SPEC_BYTES.value

    def copy(value: Any, depth: int) -> Any:
        nonlocal size
        size += _written_size(value)
        if size > most:
            limits.SPEC_BYTES.check(size, "With its aliases expanded, it is too large: trim it")
        if isinstance(value, dict | list | tuple):
            limits.SPEC_DEPTH.check(depth, _TOO_DEEP)
        if isinstance(value, dict):
            return {str(key): copy(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [copy(item, depth + 1) for item in value]
        return value

    return dict(copy(document, 1))


def _written_size(value: Any) -> int:
    """About the bytes that a value takes in a spec, without those of its members."""
    if isinstance(value, dict):
        return _VALUE_BYTES + sum(len(str(key)) for key in value)
    if isinstance(value, set):
        return sum(map(_written_size, value))
    if isinstance(value, int):
        return max(_VALUE_BYTES, value.bit_length() // 3)
    return max(_VALUE_BYTES, len(value) if isinstance(value, str | bytes) else 0)


def _toml(text: str) -> Any:
    return tomllib.loads(text)


def _json(text: str) -> Any:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        _refuse_repeats([key for key, _ in pairs])
        return dict(pairs)

    return json.loads(text, object_pairs_hook=table)


class _Yaml(yaml.SafeLoader):
    """Refuses repeated keys, and reads 1e-3 as a number, as YAML 1.2 does."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        _refuse_repeats([str(key.value) for key, _ in node.value])
        return super().construct_mapping(node, deep)

    def flatten_mapping(self, node: Any) -> None:
        super().flatten_mapping(node)
        limits.SPEC_BYTES.check(
            _VALUE_BYTES * len(node.value), "With its merges expanded, it is too large: trim it"
        )


_Yaml.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+(\.\d*)?[eE][-+]?\d+$"), list("-+0123456789")
)


def _yaml(text: str) -> Any:
    return yaml.load(text, _Yaml)


def _refuse_repeats(keys: list[str]) -> None:
    seen: set[str] = set()
    for key in keys:
        if key in seen:
            raise ValueError(f"the key {key!r} appears twice")
        seen.add(key)
