"""True labels from the names of subfolders."""

import re

from topokern.loading.faults import some

_SPLIT = re.compile(
    r"(train(ing)?|test(ing)?|val(id(ation)?)?|dev|eval|holdout|fold|split)[_ -]?(set|data|\d+)?",
    re.IGNORECASE,
)


def folder_labels(names: list[str], partial: bool = False) -> tuple[list[str] | None, list[str]]:
    """Each file's label, and notes.

    The labels are the top level of folders that neither wraps the set nor splits it for training.
    """
    loose = [name for name in names if "/" not in name]
    if partial and 0 < len(loose) < len(names):
        found, notes = folder_labels([name for name in names if "/" in name])
        rest = iter(found or ())
        return [next(rest) if "/" in name else "" for name in names], notes
    if loose:
        note = f"{some(loose)}: in no subfolder, so subfolder names are not taken as labels"
        return None, [note] * (len(loose) < len(names))
    levels = list(zip(*(name.split("/")[:-1] for name in names), strict=False))
    telling = [level for level in levels if len(set(level)) > 1]
    classes = [level for level in telling if not all(map(_SPLIT.fullmatch, set(level)))]
    labels = (classes or telling or levels)[0]
    taken = f"The labels are the folders {_listed(labels)}"
    if telling and not classes:
        return list(labels), [f"{taken}, which look like a split and not classes; see --labels"]
    if telling and labels is not telling[0]:
        return list(labels), [f"{taken}, not {_listed(telling[0])} above them"]
    for inner in classes[1:2]:
        if len(set(zip(labels, inner, strict=True))) == len(set(labels)) * len(set(inner)):
            return list(labels), [f"{taken}, not {_listed(inner)} in each of them; see --labels"]
    return list(labels), []


def _listed(level: tuple[str, ...]) -> str:
    return some(list(dict.fromkeys(level)), 3)
