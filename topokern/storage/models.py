"""Packs an explained model. To its predictor's arrays it adds:

sample, sample_gram    the items in the pictures, and their combined kernel
portrait_C_Q           diagram number Q of cluster C's representative
sketch_C_FIELD         the picture of that item
"""

from dataclasses import fields
from typing import Any

import numpy as np

from topokern.common.version import __version__
from topokern.components.resolver import kind_named
from topokern.data.sketch import Sketch
from topokern.method.settings import Settings
from topokern.results.explained import PORTRAIT_POINTS, ExplainedModel, Portrait
from topokern.results.record import Record, ResultRecord
from topokern.storage import predictors
from topokern.storage.packed import FORMAT, Packed, check_shapes, plain


class _Document(Record):
    settings: Settings
    result: ResultRecord


def pack(model: ExplainedModel, by_name: bool) -> Packed:
    document, arrays = predictors.pack(model.model, by_name)
    document |= {
        "format": FORMAT,
        "version": __version__,
        "settings": plain(model.settings, by_name),
        "result": model.result.model_dump(),
    }
    arrays |= {"sample": model.sample, "sample_gram": model.sample_gram}
    for cluster, portrait in enumerate(model.portraits):
        arrays |= {f"portrait_{cluster}_{q}": x for q, x in enumerate(portrait.diagrams.values())}
        arrays |= _sketch_arrays(portrait.sketch, f"sketch_{cluster}_")
    return Packed(document, arrays)


def unpack(packed: Packed) -> ExplainedModel:
    if packed.document["format"] == 1:
        packed = _from_format_1(packed)
    document, arrays = _Document.model_validate(packed.document), packed.arrays
    predictor, n_clusters = predictors.unpack(packed), document.result.n_clusters
    check_shapes(
        arrays, {"squared_norms": (n_clusters,), "sample_gram": arrays["sample"].shape * 2}
    )
    portraits = [
        Portrait(
            _sketch(arrays, f"sketch_{c}_"),
            {view: arrays[f"portrait_{c}_{q}"] for q, view in enumerate(predictor.stage.views())},
        )
        for c in range(n_clusters)
    ]
    return ExplainedModel(
        document.settings,
        predictor,
        document.result,
        arrays["sample"],
        arrays["sample_gram"],
        portraits,
    )


def _from_format_1(packed: Packed) -> Packed:
    """It kept the combiner in the settings alone, and thinned items, ``portrait_C``, to draw."""
    document, arrays = packed.document, dict(packed.arrays)
    kind = kind_named(document["stage"]["kind"])
    for cluster in range(document["result"]["n_clusters"]):
        if (item := arrays.pop(f"portrait_{cluster}", None)) is not None:
            arrays |= _sketch_arrays(kind.sketch(item, PORTRAIT_POINTS), f"sketch_{cluster}_")
    return Packed(document | {"combiner": document["settings"]["combiner"]}, arrays)


def _sketch_arrays(sketch: Sketch | None, prefix: str) -> dict[str, Any]:
    parts = vars(sketch) if sketch else {}
    return {prefix + name: np.asarray(part) for name, part in parts.items() if part is not None}


def _sketch(arrays: dict[str, Any], prefix: str) -> Sketch | None:
    parts = {f.name: arrays[prefix + f.name] for f in fields(Sketch) if prefix + f.name in arrays}
    return Sketch(**{k: v if v.ndim else v.item() for k, v in parts.items()}) if parts else None
