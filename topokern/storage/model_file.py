"""The saved-model format: a zip archive of one JSON document and arrays, with no pickle.

It holds ``model.json``, and a ``.npy`` file for each array that ``models`` or
``classifiers`` packs.
"""

import io
import json
import os
import zipfile
import zlib
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from topokern.common import limits
from topokern.common.files import write_output
from topokern.common.numeric import read_npy
from topokern.common.validation import problems
from topokern.errors import ComponentError, InputError
from topokern.results.classifier import ExplainedClassifier
from topokern.results.explained import ExplainedModel
from topokern.results.record import check_format
from topokern.storage import classifiers, models
from topokern.storage.packed import FORMAT, Packed

_DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    EOFError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


def save(model: ExplainedModel | ExplainedClassifier, path: str | os.PathLike[str]) -> None:
    if isinstance(model, ExplainedClassifier):
        document, arrays = classifiers.pack(model, by_name=True)
    else:
        document, arrays = models.pack(model, by_name=True)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("model.json", json.dumps(document))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    write_output(Path(path), content.getvalue())


def load(path: str | os.PathLike[str]) -> ExplainedModel | ExplainedClassifier:
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.MEMORY.check(size, "Fit the model with landmarks")
            stored = json.loads(archive.read("model.json"))
            check_format(stored, FORMAT, "model")
            arrays = {
                name.removesuffix(".npy"): read_npy(archive.read(name))
                for name in archive.namelist()
                if name.endswith(".npy")
            }
        unpack = classifiers.unpack if stored.get("model") == classifiers.MODEL else models.unpack
        return unpack(Packed(stored, arrays))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValidationError as error:
        raise ComponentError(f"{path}: cannot be opened: {problems(error)[0]}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except _DAMAGE as error:
        raise InputError(f"{path}: is damaged, or is not a topokern model: {error}") from None
