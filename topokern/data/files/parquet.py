"""Parquet files, and the folders of parts that Spark, Dask and Arrow write as one table."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from topokern.common import limits
from topokern.data.files.adapters import library, of_arrow
from topokern.data.files.table import Table

ENDINGS = (".parquet", ".pq")
_PART = re.compile(r"(part[-._]?\d.*|data_?\d*|[0-9a-f-]{32,}|\d{8})\.parquet")
# Arrow's copy, ours, and what is worked out from it.
_BYTES_OF_A_CELL = 40


def parts_of(folder: Path, names: list[str]) -> list[Path]:
    """The parts of a table, in order, if the folder with these entries is one."""
    shown = [name for name in names if not name.startswith(("_", "."))]
    is_marked = folder.suffix in ENDINGS or {"_SUCCESS", "_metadata"} & set(names)
    if not (is_marked or all("=" in name for name in shown)):
        return []
    files = [path for path in folder.rglob("[!_.]*") if path.is_file()]
    folders = {name for path in files for name in path.relative_to(folder).parts[:-1]}
    if not all(_PART.fullmatch(path.name) for path in files) or any("=" not in x for x in folders):
        return []
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda x: x[0].zfill(20), str(path)))


def read_parquet(given: bytes | Path) -> Table:
    arrow, parquet = library("pyarrow"), library("pyarrow.parquet")
    parts: list[Any] = [given]
    if isinstance(given, Path) and given.is_dir():
        parts = parts_of(given, [path.name for path in given.iterdir()])
    tables, cells, size = [], 0, 0
    for part in parts:
        with (
            arrow.BufferReader(part) if isinstance(part, bytes) else arrow.OSFile(str(part)) as file
        ):
            about = parquet.read_metadata(file)
            cells += about.num_rows * about.num_columns
            size += sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
            limits.MEMORY.check(_BYTES_OF_A_CELL * cells, "Split the table")
            limits.FILE_BYTES.check(size, "Unpacked, it is too large: split it")
            texts = [each.path for each in about.schema if each.physical_type == "BYTE_ARRAY"]
            table = parquet.ParquetFile(file, metadata=about, read_dictionary=texts).read()
        for folder in () if part is given else part.relative_to(given).parts[-2::-1]:
            key, _, value = map(unquote, folder.partition("="))
            if key not in table.column_names:
                table = table.add_column(0, key, arrow.repeat(value, len(table)))
        tables.append(table)
    return of_arrow(arrow.concat_tables(tables, promote_options="permissive"))
