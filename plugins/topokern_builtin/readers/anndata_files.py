"""AnnData, the format of scanpy and squidpy. Only the cells' table and their places are read."""

import re
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, Reader, Source, limits
from topokern_builtin.readers.columns.axes import named_axes
from topokern_builtin.readers.columns.facts import columns_of
from topokern_builtin.readers.columns.long_table import LongTable
from topokern_builtin.readers.streams import opened

# An embedding such as X_umap is no place in the tissue.
_PLACES = re.compile(r"spatial|coord|centroid|position|(^|_)xyz?$", re.IGNORECASE)


class AnnData(Reader):
    """Cells from an .h5ad file: places from obsm, and types, samples and facts from obs."""

    name = "anndata"
    extensions = (".h5ad",)

    def claims(self, source: Source) -> bool:
        return hasattr(source.value, "obsm")

    def read(self, source: Source) -> list[Found]:
        if source.value is None:
            cells, places = _stored(source)
        else:
            cells, obsm = source.value.obs, source.value.obsm
            places = obsm[key] if (key := _key(source, list(obsm))) else None
        cells = cells.reset_index(drop=True)
        if places is not None:
            places = np.asarray(places)
            if places.ndim != 2 or len(places) != len(cells) or not 2 <= places.shape[1] <= 4:
                raise InputError(f"its places have shape {places.shape}; see --variable")
            # obs often repeats the places under names of its own.
            own = [c.position for c in named_axes(_columns(source, cells))] if cells.size else []
            cells = cells.drop(columns=cells.columns[own])
            cells = cells.assign(**dict(zip("xyzw", places.T, strict=False)))
        columns = _columns(source, cells) if cells.size else []
        if not (columns and (source.options.columns or named_axes(columns))):
            raise InputError(
                "has no places of cells: neither obsm['spatial'] nor x and y in obs. Name an array "
                "of obsm with --variable, or columns of obs with --columns"
            )
        return LongTable(source, columns).points()


def _columns(source: Source, cells: Any) -> Any:
    return columns_of(source.holding(cells).table())


def _key(source: Source, keys: list[str]) -> str | None:
    if (wanted := source.options.variable) not in (None, *keys):
        raise InputError(f"has no {wanted!r} in obsm, which holds {', '.join(keys) or 'nothing'}")
    if wanted or source.options.columns:
        return wanted
    found = sorted(filter(_PLACES.search, keys), key=lambda key: (key != "spatial", len(key), key))
    if len(found) > 1:
        source.note(f"the places are obsm[{found[0]!r}], not {found[1]!r}; see --variable")
    return found[0] if found else None


def _stored(source: Source) -> tuple[Any, Any]:
    try:
        import h5py
        from anndata.io import read_elem
    except ImportError:
        raise InputError("needs anndata; run pip install 'topokern[anndata]'") from None
    try:
        with opened(source) as stream, h5py.File(stream) as file:
            key = _key(source, list(file.get("obsm", ())))
            parts = [file["obs"], *([file["obsm"][key]] if key else [])]
            limits.MEMORY.check(5 * sum(map(_size, parts)), "Split the file by sample")
            return read_elem(parts[0]), read_elem(parts[1]) if key else None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Both libraries raise many kinds on damaged files.
        raise InputError(f"is damaged, or is not an .h5ad file: {error}") from None


def _size(part: Any) -> int:
    return int(part.nbytes) if hasattr(part, "nbytes") else sum(map(_size, part.values()))
