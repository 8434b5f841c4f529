"""Packs an explained model. To its predictor's arrays it adds:

sample, sample_gram    some of the items, and their combined kernel
portrait_C_Q           diagram number Q of cluster C's representative
portrait_weights       what their bars count for, unless all count once
sketch_C_FIELD         the picture of that item
layout_FIELD           where the items lie along the kernel's main axes
plate_C_P, sheet       the bytes of the gallery's and the thumbnails' JPEG images
norms_FIELD            how far apart each cluster's members lie, by which new items are judged
"""

import functools
from dataclasses import fields
from typing import Any

import numpy as np

from topokern.common.version import __version__
from topokern.components.registry import resolving_stored_names
from topokern.components.resolver import kind_named
from topokern.data.sketch import Sketch
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.settings import Settings
from topokern.results.explained import REPRESENTATIVE_POINTS, ExplainedModel, Representative
from topokern.results.layout import AXES, Layout, laid_out
from topokern.results.record import Record, ResultRecord
from topokern.results.stored_pictures import Contents, StoredPictures
from topokern.storage import kernels, member_gaps, predictors
from topokern.storage.packed import FORMAT, Packed, check_shapes, plain


class _Document(Record):
    settings: Settings
    result: ResultRecord
    album: Contents | None = None


def pack(model: ExplainedModel, by_name: bool) -> Packed:
    document, arrays = predictors.pack(model.model, by_name)
    pictures = model.pictures()
    document |= {
        "format": FORMAT,
        "version": __version__,
        "settings": plain(model.settings, by_name),
        "result": model.result.model_dump(),
        "album": pictures.contents.model_dump(),
    }
    arrays |= {"sample": model.sample, "sample_gram": model.sample_gram}
    arrays |= {f"layout_{name}": part for name, part in model.layout._asdict().items()}
    arrays |= member_gaps.pack(model.member_gaps)
    images = {
        f"plate_{c}_{p}": x for c, row in enumerate(pictures.images) for p, x in enumerate(row)
    }
    for name, image in (images | {"sheet": pictures.sheet}).items():
        arrays[name] = np.frombuffer(image, dtype=np.uint8)
    for cluster, representative in enumerate(model.representatives):
        arrays |= {
            f"portrait_{cluster}_{q}": x
            for q, x in enumerate(representative.diagrams.by_view.values())
        }
        arrays |= _sketch_arrays(representative.sketch, f"sketch_{cluster}_")
    if "bar_weights" in arrays:
        shown = [representative.diagrams for representative in model.representatives]
        arrays["portrait_weights"] = kernels.bar_weights_of(shown)
    return Packed(document, arrays)


@resolving_stored_names()
def unpack(packed: Packed) -> ExplainedModel:
    if packed.document["format"] == 1:
        packed = _from_format_1(packed)
    document, arrays = _Document.model_validate(packed.document), packed.arrays
    predictor, n_clusters = predictors.unpack(packed), document.result.n_clusters
    check_shapes(arrays, {"sample_gram": arrays["sample"].shape * 2})
    views = predictor.space.recipe.views()
    weights = kernels.by_view(views, arrays.get("portrait_weights"), n_clusters)
    representatives = [
        Representative(
            _sketch(arrays, f"sketch_{c}_"),
            ItemDiagrams(
                {v: arrays[f"portrait_{c}_{q}"] for q, v in enumerate(views)}, None, weights[c]
            ),
        )
        for c in range(n_clusters)
    ]
    stored = _stored_pictures(document.album, arrays) if document.album else None
    return ExplainedModel(
        settings=document.settings,
        model=predictor,
        result=document.result,
        sample=arrays["sample"],
        sample_gram=arrays["sample_gram"],
        representatives=representatives,
        layout=_layout(arrays),
        pictures=functools.cache(
            lambda: stored or _first_pictures(representatives, document.result)
        ),
        member_gaps=member_gaps.unpack(arrays, len(predictor.space.channels), n_clusters),
    )


def _layout(arrays: dict[str, Any]) -> Layout:
    if "layout_positions" not in arrays:
        return laid_out(arrays["sample_gram"], arrays["sample_gram"], arrays["sample"])
    check_shapes(arrays, {"layout_coordinates": (len(arrays["layout_positions"]), AXES)})
    return Layout(*(arrays[f"layout_{name}"] for name in Layout._fields))


def _stored_pictures(contents: Contents, arrays: dict[str, Any]) -> StoredPictures:
    images = [
        [arrays[f"plate_{c}_{p}"].tobytes() for p in range(len(row.plates))]
        for c, row in enumerate(contents.rows)
    ]
    return StoredPictures(contents, images, arrays["sheet"].tobytes())


def _first_pictures(representatives: list[Representative], result: ResultRecord) -> StoredPictures:
    from topokern.reports.pictures.gallery import of_representatives

    return of_representatives([representative.sketch for representative in representatives], result)


def _from_format_1(packed: Packed) -> Packed:
    """It kept the combiner in the settings alone, and thinned items, ``portrait_C``, to draw."""
    document, arrays = packed.document, dict(packed.arrays)
    kind = kind_named(document["stage"]["kind"])
    for cluster in range(document["result"]["n_clusters"]):
        if (item := arrays.pop(f"portrait_{cluster}", None)) is not None:
            arrays |= _sketch_arrays(kind.sketch(item, REPRESENTATIVE_POINTS), f"sketch_{cluster}_")
    return Packed(document | {"combiner": document["settings"]["combiner"]}, arrays)


def _sketch_arrays(sketch: Sketch | None, prefix: str) -> dict[str, Any]:
    parts = vars(sketch) if sketch else {}
    return {prefix + name: np.asarray(part) for name, part in parts.items() if part is not None}


def _sketch(arrays: dict[str, Any], prefix: str) -> Sketch | None:
    parts = {f.name: arrays[prefix + f.name] for f in fields(Sketch) if prefix + f.name in arrays}
    return Sketch(**{k: v if v.ndim else v.item() for k, v in parts.items()}) if parts else None
