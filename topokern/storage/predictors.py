"""Packs a predictor. To its kernel's arrays it adds:

reference_labels
coefficients, squared_norms   the centroids, unless ``n_neighbours`` nearest members serve
diagonal                      in that case, the references' k(x, x)
"""

from typing import Any

from pydantic import PositiveInt

from topokern.method.centroids import Centroids, NearestMembers
from topokern.method.predictor import Predictor
from topokern.results.record import Record
from topokern.storage import kernels
from topokern.storage.packed import Packed, check_shapes


class _Document(Record):
    n_neighbours: PositiveInt | None = None


def pack(predictor: Predictor, by_name: bool) -> Packed:
    document, arrays = kernels.pack(predictor.kernel, by_name)
    arrays["reference_labels"] = predictor.reference_labels
    if isinstance(predictor.centroids, NearestMembers):
        document["n_neighbours"] = predictor.centroids.count
        arrays["diagonal"] = predictor.centroids.diagonal
    else:
        arrays |= vars(predictor.centroids)
    return Packed(document, arrays)


def unpack(packed: Packed) -> Predictor:
    kernel, arrays = kernels.unpack(packed), packed.arrays
    check_shapes(arrays, {"reference_labels": (len(kernel.space.references),)})
    centroids = _centroids(_Document.model_validate(packed.document).n_neighbours, arrays)
    return Predictor(kernel, centroids, arrays["reference_labels"])


def _centroids(n_neighbours: int | None, arrays: dict[str, Any]) -> Centroids | NearestMembers:
    labels = arrays["reference_labels"]
    if n_neighbours:
        check_shapes(arrays, {"diagonal": labels.shape})
        return NearestMembers(labels, arrays["diagonal"], n_neighbours)
    check_shapes(arrays, {"coefficients": (*labels.shape, *arrays["squared_norms"].shape)})
    return Centroids(arrays["coefficients"], arrays["squared_norms"])
