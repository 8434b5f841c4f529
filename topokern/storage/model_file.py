"""The saved-model format: a zip archive of one JSON document and arrays, with no pickle.

Format 1 holds ``model.json`` and these arrays, in NumPy's ``.npy`` format:

    references      every reference item's diagrams, stacked
    clouds          their points, stacked, if a kernel compares clouds
    counts          (reference, array) the number of rows that each takes from those two
    weights, coefficients, squared_norms, reference_labels, sample, sample_gram
    portrait_C_Q    the diagram of degree Q of cluster C's representative, and
    portrait_C      the representative itself
"""

import io
import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from topokern.common import limits
from topokern.common.files import write_output
from topokern.common.numeric import read_npy, read_only
from topokern.common.validation import problems
from topokern.common.version import __version__
from topokern.errors import ComponentError, InputError
from topokern.method.centroids import Centroids
from topokern.method.channels import Channel
from topokern.method.diagram_stage import DiagramStage, ItemDiagrams
from topokern.method.predictor import CombinedKernel, Predictor
from topokern.method.settings import Settings
from topokern.results.explained import ExplainedModel, Portrait
from topokern.results.record import Record, Result, check_format

FORMAT = 1
_DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    EOFError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


class _Document(Record):
    format: int = FORMAT
    version: str = __version__
    seed: int
    settings: Settings
    stage: DiagramStage
    channels: list[Channel]
    result: Result


def save(outcome: ExplainedModel, path: str | os.PathLike[str]) -> None:
    model = outcome.model
    document = _Document(
        seed=model.seed,
        settings=outcome.settings,
        stage=model.stage,
        channels=model.kernel.channels,
        result=outcome.result,
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("model.json", json.dumps(document.model_dump()))
        for name, array in _arrays(outcome).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    write_output(Path(path), content.getvalue())


def load(path: str | os.PathLike[str]) -> ExplainedModel:
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.MEMORY.check(size, "TrainingRun the model with landmarks")
            stored = json.loads(archive.read("model.json"))
            check_format(stored, FORMAT, "model")
            arrays = {
                name.removesuffix(".npy"): read_npy(archive.read(name))
                for name in archive.namelist()
                if name.endswith(".npy")
            }
        return _outcome(_Document.model_validate(stored), arrays)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValidationError as error:
        raise ComponentError(f"{path}: cannot be opened: {problems(error)[0]}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except _DAMAGE as error:
        raise InputError(f"{path}: is damaged, or is not a topokern model: {error}") from None


def _arrays(outcome: ExplainedModel) -> dict[str, Any]:
    model, references = outcome.model, outcome.model.kernel.references
    arrays = {
        "references": np.concatenate([bars for item in references for bars in item.diagrams]),
        "counts": np.array([list(map(len, item.arrays())) for item in references]),
        "weights": model.kernel.weights,
        "coefficients": model.centroids.coefficients,
        "squared_norms": model.centroids.squared_norms,
        "reference_labels": model.reference_labels,
        "sample": outcome.sample,
        "sample_gram": outcome.sample_gram,
    }
    if model.stage.keeps_clouds:
        arrays["clouds"] = np.concatenate([item.view("cloud") for item in references])
    for cluster, portrait in enumerate(outcome.portraits):
        arrays |= {f"portrait_{cluster}_{q}": bars for q, bars in enumerate(portrait.diagrams)}
        if portrait.item is not None:
            arrays[f"portrait_{cluster}"] = portrait.item
    return arrays


def _outcome(document: _Document, arrays: dict[str, Any]) -> ExplainedModel:
    degrees, counts = document.stage.max_degree + 1, arrays["counts"]
    bars = _unstacked(arrays["references"], counts[:, :degrees].ravel())
    clouds: list[Any] = [None] * len(counts)
    if document.stage.keeps_clouds:
        clouds = _unstacked(arrays["clouds"], counts[:, degrees])
    references = [
        ItemDiagrams(bars[i * degrees : (i + 1) * degrees], c) for i, c in enumerate(clouds)
    ]
    n_clusters = document.result.n_clusters
    expected = {
        "weights": (len(document.channels),),
        "coefficients": (len(references), n_clusters),
        "squared_norms": (n_clusters,),
        "reference_labels": (len(references),),
        "sample_gram": (len(arrays["sample"]),) * 2,
    }
    for name, shape in expected.items():
        if arrays[name].shape != shape:
            raise ValueError(f"{name} has shape {arrays[name].shape}, not {shape}")
    model = Predictor(
        document.stage,
        document.seed,
        CombinedKernel(
            document.channels, arrays["weights"], document.settings.combiner, references
        ),
        Centroids(arrays["coefficients"], arrays["squared_norms"]),
        arrays["reference_labels"],
    )
    portraits = [
        Portrait(arrays.get(f"portrait_{c}"), [arrays[f"portrait_{c}_{q}"] for q in range(degrees)])
        for c in range(n_clusters)
    ]
    return ExplainedModel(
        document.settings,
        model,
        document.result,
        arrays["sample"],
        arrays["sample_gram"],
        portraits,
    )


def _unstacked(rows: Any, counts: Any) -> list[Any]:
    if counts.sum() != len(rows):
        raise ValueError("the counts do not add up to the stored rows")
    return [read_only(part) for part in np.split(rows, np.cumsum(counts)[:-1])]
