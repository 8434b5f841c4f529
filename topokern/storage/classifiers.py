"""Packs a classifier. To its kernel's arrays it adds:

scorer_FIELD         what turns kernel values into a score for each class
reference_classes    −1 where a reference has no label
norms_FIELD          how far apart each class's members lie, by which strangers are told
"""

from dataclasses import fields
from typing import Any

import numpy as np

from topokern.common.version import __version__
from topokern.method.settings import Settings
from topokern.method.supervised import Scorer
from topokern.results.classification import ClassificationRecord
from topokern.results.classifier import Classifier, ExplainedClassifier
from topokern.results.record import Record
from topokern.storage import kernels, member_gaps
from topokern.storage.packed import FORMAT, Packed, check_shapes, plain

MODEL = "classifier"


class _Document(Record):
    settings: Settings
    result: ClassificationRecord
    classes: list[Any]
    sharpness: float
    usual_score: float
    slope: float


def pack(found: ExplainedClassifier, by_name: bool) -> Packed:
    model = found.model
    document, arrays = kernels.pack(model.kernel, by_name)
    document |= {
        "format": FORMAT,
        "version": __version__,
        "model": MODEL,
        "settings": plain(found.settings, by_name),
        "result": found.result.model_dump(),
        "classes": model.classes.tolist(),
        "sharpness": model.sharpness,
        "usual_score": model.usual_score,
        "slope": model.slope,
    }
    arrays |= {f"scorer_{name}": part for name, part in vars(model.scorer).items()}
    arrays |= {"reference_classes": model.reference_classes, **member_gaps.pack(model.gaps)}
    return Packed(document, arrays)


def unpack(packed: Packed) -> ExplainedClassifier:
    document, arrays = _Document.model_validate(packed.document), packed.arrays
    kernel, classes = kernels.unpack(packed), np.array(document.classes)
    rows, columns = (len(kernel.space.references),), classes.shape
    check_shapes(
        arrays,
        {
            "scorer_direct": rows + columns,
            "scorer_passed": rows + columns,
            "scorer_intercepts": columns,
            "scorer_diagonal": rows,
            "reference_classes": rows,
        },
    )
    if (gaps := member_gaps.unpack(arrays, len(kernel.weights), len(classes))) is None:
        raise ValueError("it has no norms_members")
    scorer = Scorer(*(arrays[f"scorer_{field.name}"] for field in fields(Scorer)))
    model = Classifier(
        kernel,
        scorer,
        document.sharpness,
        classes,
        arrays["reference_classes"],
        gaps,
        document.usual_score,
        document.slope,
    )
    return ExplainedClassifier(document.settings, model, document.result)
