"""Packs a predictor. Its arrays are:

references      every reference item's diagrams, stacked
clouds          their points, stacked, if a kernel compares clouds
counts          (reference, array) the number of rows that each takes from those two
weights, coefficients, squared_norms, reference_labels
"""

from typing import Annotated, Any

import numpy as np

from topokern.components.resolver import Resolved
from topokern.method.centroids import Centroids
from topokern.method.channels import Channel
from topokern.method.diagram_stage import DiagramStage
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.predictor import CombinedKernel, Predictor
from topokern.results.record import Record
from topokern.stages.kernels import Combiner
from topokern.storage.packed import Packed, check_shapes, plain, stacked, unstacked


class _Document(Record):
    seed: int
    stage: DiagramStage
    channels: list[Channel]
    combiner: Annotated[Combiner, Resolved()]


def pack(predictor: Predictor, by_name: bool) -> Packed:
    kernel = predictor.kernel
    document = {
        "seed": predictor.seed,
        "stage": plain(predictor.stage, by_name),
        "channels": plain(kernel.channels, by_name),
        "combiner": plain(kernel.combiner, by_name),
    }
    arrays = {
        "references": stacked([x for item in kernel.references for x in item.by_view().values()]),
        "counts": np.array([list(map(len, item.arrays())) for item in kernel.references]),
        "weights": kernel.weights,
        "coefficients": predictor.centroids.coefficients,
        "squared_norms": predictor.centroids.squared_norms,
        "reference_labels": predictor.reference_labels,
    }
    if predictor.stage.keeps_clouds:
        arrays["clouds"] = stacked([item.cloud for item in kernel.references])
    return Packed(document, arrays)


def unpack(packed: Packed) -> Predictor:
    document, arrays = _Document.model_validate(packed.document), packed.arrays
    references = _references(document.stage, arrays)
    n_clusters = int(arrays["squared_norms"].size)
    check_shapes(
        arrays,
        {
            "weights": (len(document.channels),),
            "coefficients": (len(references), n_clusters),
            "reference_labels": (len(references),),
        },
    )
    return Predictor(
        document.stage,
        document.seed,
        CombinedKernel(document.channels, arrays["weights"], document.combiner, references),
        Centroids(arrays["coefficients"], arrays["squared_norms"]),
        arrays["reference_labels"],
    )


def _references(stage: DiagramStage, arrays: dict[str, Any]) -> list[ItemDiagrams]:
    counts, width, degrees = arrays["counts"], len(stage.views()), stage.max_degree + 1
    bars, views = unstacked(arrays["references"], counts[:, :width].ravel()), stage.lens_views()
    clouds: list[Any] = [None] * len(counts)
    if stage.keeps_clouds:
        clouds = unstacked(arrays["clouds"], counts[:, width])
    rows = (bars[i * width : (i + 1) * width] for i in range(len(counts)))
    return [
        ItemDiagrams(row[:degrees], cloud, dict(zip(views, row[degrees:], strict=True)))
        for row, cloud in zip(rows, clouds, strict=True)
    ]
