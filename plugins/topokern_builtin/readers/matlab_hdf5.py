"""The variables of a MATLAB file of version 7.3, which is HDF5 with every array transposed."""

import math
from typing import Any, BinaryIO

import numpy as np

from topokern.plugin import InputError, Source, limits
from topokern_builtin.readers.array_items import check_size
from topokern_builtin.readers.named_arrays import wanted_variables

_DEEPEST = 32
_ARRAY_BYTES = 2000
_NUMERIC = ("double", "single", "logical", "int", "uint")


def variables(source: Source, stream: BinaryIO) -> dict[str, Any]:
    """Structs become dictionaries, cell arrays lists, and whatever else is no array None."""
    try:
        import h5py
    except ImportError:
        raise InputError(
            "MATLAB's version 7.3 needs h5py: pip install 'topokern[formats]', or save with -v7"
        ) from None
    try:
        with h5py.File(stream, "r") as file:
            return _Walk(h5py, source).fields(file, ())
    except (InputError, MemoryError):
        raise
    except Exception as error:  # h5py raises many kinds on damaged files.
        raise InputError(f"is damaged, or is not a MATLAB file: {error}") from None


class _Walk:
    def __init__(self, h5py: Any, source: Source) -> None:
        self._h5py, self._source = h5py, source
        self._bytes = 0

    def fields(self, group: Any, parents: tuple[Any, ...]) -> dict[str, Any]:
        names = [name for name in group if not name.startswith("#")]
        names = names if parents else wanted_variables(self._source, names)
        if not all(isinstance(group.get(n, getlink=True), self._h5py.HardLink) for n in names):
            raise InputError("links to data elsewhere, which MATLAB never does")
        return {name: self._value(group[name], parents) for name in names}

    def _value(self, node: Any, parents: tuple[Any, ...]) -> Any:
        if len(parents) > _DEEPEST or node in parents:
            raise InputError("is nested too deeply")
        self._reserve(_ARRAY_BYTES)
        group = node.attrs.get("MATLAB_class", "")
        group = group.decode() if isinstance(group, bytes) else str(group)
        if isinstance(node, self._h5py.Group):
            if "MATLAB_sparse" in node.attrs:
                return _sparse(self.fields(node, (*parents, node)), node.attrs["MATLAB_sparse"])
            return self.fields(node, (*parents, node)) if group in ("struct", "") else None
        if node.attrs.get("MATLAB_empty", 0):
            return np.empty((0, 0))
        array = self._array(node)
        if self._h5py.check_ref_dtype(node.dtype):
            return [self._value(node.file[each], (*parents, node)) for each in array.flat]
        if group == "char":
            rows = np.atleast_2d(array.T).swapaxes(1, -1)
            lines = ["".join(map(chr, row)).strip() for row in rows.reshape(-1, rows.shape[-1])]
            return lines[0] if len(lines) == 1 else lines
        if array.dtype.names == ("real", "imag"):
            array = array["real"] + 1j * array["imag"]
        return array.T if not group or group.startswith(_NUMERIC) else None

    def _array(self, dataset: Any) -> Any:
        if dataset.external or dataset.is_virtual:
            raise InputError("links to data elsewhere, which MATLAB never does")
        if dataset.dtype.hasobject and not self._h5py.check_ref_dtype(dataset.dtype):
            raise InputError("holds values of varying length, which MATLAB never writes")
        count = max(math.prod(dataset.shape), math.prod(dataset.chunks or ()))
        self._reserve(count * dataset.dtype.itemsize)
        if "MATLAB_class" in dataset.attrs:
            check_size(self._source, dataset.shape[::-1])
        return np.asarray(dataset[()])

    def _reserve(self, size: int) -> None:
        self._bytes += size
        limits.FILE_BYTES.check(self._bytes, "Unzipped, it is too large: split it")


def _sparse(parts: dict[str, Any], rows: Any) -> Any:
    from scipy.sparse import csc_matrix

    starts = parts["jc"].ravel()
    values, indices = (np.ravel(parts.get(name, np.empty(0, int))) for name in ("data", "ir"))
    limits.POINTS.check(int(rows), "Thin the graph out")
    return csc_matrix((values, indices, starts), shape=(int(rows), len(starts) - 1))
