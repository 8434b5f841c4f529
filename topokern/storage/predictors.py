"""Packs a predictor. Its arrays are:

references      every reference item's diagrams, stacked
clouds          their points, stacked, if a kernel compares clouds
counts          (reference, array) the number of rows that each takes from those two
weights, reference_labels
coefficients, squared_norms   the centroids, unless ``n_neighbours`` nearest members serve
diagonal        in that case, the references' k(x, x)
"""

from typing import Annotated, Any

import numpy as np
from pydantic import PositiveInt

from topokern.components.resolver import Resolved
from topokern.method.centroids import Centroids, NearestMembers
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
    n_neighbours: PositiveInt | None = None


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
        "reference_labels": predictor.reference_labels,
    }
    if isinstance(predictor.centroids, NearestMembers):
        document["n_neighbours"] = predictor.centroids.count
        arrays["diagonal"] = predictor.centroids.diagonal
    else:
        arrays |= vars(predictor.centroids)
    if predictor.stage.keeps_clouds:
        arrays["clouds"] = stacked([item.cloud for item in kernel.references])
    return Packed(document, arrays)


def unpack(packed: Packed) -> Predictor:
    document, arrays = _Document.model_validate(packed.document), packed.arrays
    references = _references(document.stage, arrays)
    check_shapes(
        arrays,
        {
            "weights": (len(document.channels),),
            "reference_labels": (len(references),),
        },
    )
    return Predictor(
        document.stage,
        document.seed,
        CombinedKernel(document.channels, arrays["weights"], document.combiner, references),
        _centroids(document.n_neighbours, arrays),
        arrays["reference_labels"],
    )


def _centroids(n_neighbours: int | None, arrays: dict[str, Any]) -> Centroids | NearestMembers:
    labels = arrays["reference_labels"]
    if n_neighbours:
        check_shapes(arrays, {"diagonal": labels.shape})
        return NearestMembers(labels, arrays["diagonal"], n_neighbours)
    check_shapes(arrays, {"coefficients": (*labels.shape, *arrays["squared_norms"].shape)})
    return Centroids(arrays["coefficients"], arrays["squared_norms"])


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
