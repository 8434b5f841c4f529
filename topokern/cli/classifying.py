"""The command classify."""

from dataclasses import replace
from pathlib import Path

from topokern.cli import answering, context
from topokern.cli.asking import Shared
from topokern.common.seeds import as_seed
from topokern.data.dataset import Dataset
from topokern.questions import classify as question
from topokern.reports.answers import classification
from topokern.storage import model_file

_NO_CLASS = ("unlabelled", "unlabeled")


def classify(shared: Shared, by: str, group: str | None) -> None:
    with context.runtime_for(shared.running) as runtime:
        settings = context.settings_for(shared.method)
        data = _unlabelled(context.read(shared.paths, shared.reading, runtime, partial_labels=True))
        labelling = question.Labelling.of(data, by, group)
        context.prepare_folder(shared.out)
        found = question.classify(settings, data, labelling, as_seed(shared.seed), runtime)

    def write(folder: Path) -> None:
        classification.write_files(found.result, folder)
        model_file.save(found, folder / "model.tkm")

    document = classification.outline(found.result, data if shared.out else None)
    answering.deliver(document, shared, write)


def _unlabelled(data: Dataset) -> Dataset:
    """A subfolder named unlabelled is no class."""
    if not (data.labels and any(label.lower() in _NO_CLASS for label in set(data.labels))):
        return data
    return replace(data, labels=["" if x.lower() in _NO_CLASS else x for x in data.labels])
