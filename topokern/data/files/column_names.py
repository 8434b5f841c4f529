"""What a column's name says about it, for files and data frames alike."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

Role = Literal["id", "label", "time", "index", "attribute", "degree"]

LABEL_NAMES = ("label", "class", "category", "true_label", "target", "group", "species", "type")
_PATTERNS: dict[Role, str] = {
    "id": r"id|item|name|file(name)?|shape|cloud|series|diagram|sample|subject|patient|trial|object"
    r"|.+[_ .]id",
    "label": "|".join(LABEL_NAMES),
    "time": r"t|times?|timestamp|time[_ ]\w+|date|datetime|seconds|frame|step",
    "index": r"unnamed: \d+|index|idx|#|no\.?|nr\.?|row",
    "attribute": r"red|green|blue|n[xyz]|normal[_ ]?[xyz]|intensity|colou?r",
    "degree": r"(hom\w*[_ .]?)?(degree|deg|dimension|dim)|homology",
}


def bare_name(name: object) -> str:
    """In lower case, with no comment mark or unit."""
    return _bare(str(name).lower())


@lru_cache(maxsize=4096)
def _bare(text: str) -> str:
    return re.split(r"[(\[]", text)[0].strip().lstrip("#/") or text


def column_role(name: object) -> Role | None:
    """The role that a name gives its column, or None if it may be a coordinate."""
    return _role(bare_name(name))


@lru_cache(maxsize=4096)
def _role(bare: str) -> Role | None:
    return next((role for role, names in _PATTERNS.items() if re.fullmatch(names, bare)), None)


def bar_columns(names: Sequence[object]) -> tuple[int | None, int, int] | None:
    """The positions of degree, birth and death, if these are the names of a table of bars."""
    bare = [bare_name(name) for name in names]
    if not {"birth", "death"} <= set(bare):
        return None
    degrees = (
        k for k, name in enumerate(bare) if name in ("q", "k", "h") or column_role(name) == "degree"
    )
    return next(degrees, None), bare.index("birth"), bare.index("death")
