"""Sparse adjacency matrices: SciPy's .npz and Matrix Market."""

import io
import re
import zipfile

from topokern.plugin import Found, InputError, Reader, Source, limits


class SparseNpz(Reader):
    """A graph saved by scipy.sparse.save_npz."""

    name = "sparse_npz"
    extensions = ()

    def claims(self, source: Source) -> bool:
        if source.extension != ".npz":
            return False
        names = {member.filename for member in _members(source)}
        return {"format.npy", "shape.npy", "data.npy"} <= names

    def read(self, source: Source) -> list[Found]:
        from scipy.sparse import load_npz

        size = sum(member.file_size for member in _members(source))
        limits.FILE_BYTES.check(size, "Unzipped, it is too large: split it")
        try:
            matrix = load_npz(io.BytesIO(source.content))
            # SciPy's compiled loops trust the indices.
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
        except (ValueError, KeyError, OSError, zipfile.BadZipFile) as error:
            raise InputError(f"is not a sparse matrix that SciPy can read: {error}") from None
        return [Found(matrix, "graph")]


class MatrixMarket(Reader):
    """A graph's adjacency matrix in Matrix Market format."""

    name = "matrix_market"
    extensions = (".mtx",)

    def read(self, source: Source) -> list[Found]:
        from scipy.io import mminfo, mmread

        # Network Repository's files open with one % where the format has two.
        text = re.sub(r"\A\s*%+ *MatrixMarket", "%%MatrixMarket", source.text())
        content = text.replace("\0", " ").rstrip().encode() + b"\n"
        try:
            rows, columns, entries = mminfo(io.BytesIO(content))[:3]
            if entries > len(content):
                raise ValueError(f"it is too short for {entries:,} entries")
            limits.POINTS.check(max(rows, columns), "Thin the graph out")
            return [Found(mmread(io.BytesIO(content)), "graph")]
        except InputError:
            raise
        except (ValueError, OverflowError) as error:
            raise InputError(f"is not a Matrix Market file: {error}") from None


def _members(source: Source) -> list[zipfile.ZipInfo]:
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            return archive.infolist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return []
