"""What the answers to the questions beyond clustering share, as plain data."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from topokern.common.files import write_output
from topokern.common.version import __version__
from topokern.data.dataset import Dataset
from topokern.method.kernel_space import WeightedKernel
from topokern.results.record import FORMAT, Record

_UNREPORTED = {"width", "keeps_clouds", "given_views", "aspects", "notes"}


class Answer(Record):
    format: int = FORMAT
    version: str = __version__
    question: str
    sentence: str
    warnings: list[str]
    notes: list[str]
    read: str
    skipped: dict[str, str]
    weights: dict[str, float]
    settings: dict[str, Any]

    def to_json(self) -> str:
        return json.dumps(self.model_dump())

    def save(self, path: str | os.PathLike[str]) -> None:
        write_output(Path(path), self.to_json() + "\n")


def weights_by_name(kernel: WeightedKernel) -> dict[str, float]:
    names = [channel.name for channel in kernel.space.channels]
    return dict(zip(names, kernel.weights.tolist(), strict=True))


def provenance(
    data: Dataset, kernel: WeightedKernel, notes: Sequence[str], uses_landmarks: bool = True
) -> dict[str, Any]:
    """The fields of an ``Answer`` that say how it was reached."""
    space, recipe = kernel.space, kernel.space.recipe
    landmarks = len(space.references) if len(space.references) < len(data) else None
    of_steps = [step.note() for step in recipe.preprocess]
    of_steps += [step.note() for step in recipe.diagram_filter]
    if landmarks and uses_landmarks:
        of_steps.append(
            f"Items were compared with {landmarks:,} landmarks, not with each other. "
            "--landmarks all (n_landmarks='all') is exact."
        )
    return {
        "notes": [*notes, *data.notes, *recipe.notes, *filter(None, of_steps)],
        "read": data.describe(),
        "skipped": data.skipped,
        "weights": weights_by_name(kernel),
        "settings": {
            **recipe.model_dump(mode="json", exclude=_UNREPORTED),
            "combiner": kernel.combiner.spec(),
            "reading": data.reading,
            "n_landmarks": landmarks,
            "random_state": space.seed,
        },
    }
