"""Sparse adjacency matrices: SciPy's .npz and Matrix Market."""

import io
import re
import zipfile
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, Reader, Source, limits
from topokern_builtin.adjacency import is_sparse
from topokern_builtin.readers.streams import head, opened

_BYTES_PER_ENTRY = 200
"""What making a graph of a matrix takes at its peak."""

_SIZES = re.compile(r"^[ \t]*(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?\s*$", re.MULTILINE)
# SciPy reads as much of a number as it can, and passes over the rest in silence.
_NO_NUMBER = re.compile(r"[^\s\d.eE+-]|[\d.][-+]|[.eE][-+]?\d*\.")


class SparseNpz(Reader):
    """A graph saved by scipy.sparse.save_npz."""

    name = "sparse_npz"
    extensions = ()

    def claims(self, source: Source) -> bool:
        if source.extension != ".npz":
            return False
        return {"format.npy", "shape.npy", "data.npy"} <= _member_sizes(source).keys()

    def read(self, source: Source) -> list[Found]:
        from scipy.sparse import load_npz

        size = sum(_member_sizes(source).values())
        limits.FILE_BYTES.check(size, "Unzipped, it is too large: split it")
        limits.MEMORY.check(_BYTES_PER_ENTRY * size // 12, "Thin the graph out")
        try:
            matrix = load_npz(io.BytesIO(source.content))
            # SciPy's compiled loops trust the indices.
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
        except (ValueError, KeyError, OSError, zipfile.BadZipFile) as error:
            raise InputError(f"is not a sparse matrix that SciPy can read: {error}") from None
        return [_found(matrix, source)]


class MatrixMarket(Reader):
    """A graph's adjacency matrix in Matrix Market format."""

    name = "matrix_market"
    extensions = (".mtx",)

    def read(self, source: Source) -> list[Found]:
        from scipy.io import mmread

        _check_sizes(_SIZES.search(head(source).decode("latin-1").rpartition("\n")[0]))
        text = source.text().replace("\0", " ").replace("\xa0", " ").rstrip()
        if not (sizes := _SIZES.search(text)):
            raise InputError("is not a Matrix Market file: no line gives its rows and columns")
        if (entries := _check_sizes(sizes)) > 2 * len(text):
            raise InputError(f"is too short for {entries:,} entries")
        # Fortran writes its exponents with a D.
        body = text[sizes.start() :].replace("D", "e").replace("d", "e")
        if wrong := _NO_NUMBER.search(body):
            line = text.count("\n", 0, sizes.start() + wrong.start())
            shown = text.split("\n")[line].strip()
            raise InputError(f"line {line + 1}: {shown!r:.60} holds what is no number")
        # Network Repository's files open with one % where the format has two.
        banner = re.sub(r"\A%+ *MatrixMarket", "%%MatrixMarket", text.lstrip().partition("\n")[0])
        try:
            matrix = mmread(io.BytesIO(f"{banner.replace('integer', 'real')}\n{body}\n".encode()))
        except (ValueError, OverflowError) as error:
            raise InputError(f"is not a Matrix Market file: {error}") from None
        # With no weights, an edge counts once however often it is listed.
        return [_found(matrix.tocsr().sign() if "pattern" in banner else matrix, source)]


def _check_sizes(sizes: re.Match[str] | None) -> int:
    """The number of entries, once the limits are known to allow them."""
    if sizes is None:
        return 0
    rows, columns = int(sizes[1]), int(sizes[2])
    entries = int(sizes[3]) if sizes[3] else rows * columns
    limits.POINTS.check(max(rows, columns), "Thin the graph out")
    limits.MEMORY.check(entries * (_BYTES_PER_ENTRY if sizes[3] else 32), "Thin the graph out")
    return entries


def _found(matrix: Any, source: Source) -> Found:
    """Of distances, one that a sparse matrix does not list is a missing edge."""
    if source.options.kind != "distances":
        return Found(matrix, "graph")
    if is_sparse(matrix) and len(set(matrix.shape)) == 1 and matrix.ndim == 2:
        limits.MEMORY.check(32 * matrix.shape[0] ** 2, "Read it with --kind graph")
        listed, matrix = matrix.tocoo(), np.where(np.eye(matrix.shape[0]), 0, np.inf)
        matrix[listed.col, listed.row] = listed.data
        matrix[listed.row, listed.col] = listed.data
    return Found(matrix, "distances")


def _member_sizes(source: Source) -> dict[str, int]:
    try:
        with opened(source) as stream, zipfile.ZipFile(stream) as archive:
            return {member.filename: member.file_size for member in archive.infolist()}
    except InputError:
        raise
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return {}
