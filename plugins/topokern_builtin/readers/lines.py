"""For text formats that are lines of a fixed meaning, and not one table."""

import re

from topokern.plugin import Source, Table

_PEEKED_BYTES = 8192
_LEADING_NUMBER = re.compile(r"[-+−]?[.,]?\d")


def opening(source: Source) -> str:
    """The first lines' ASCII characters in any Unicode encoding, without decoding the file."""
    start = source.content[:_PEEKED_BYTES].replace(b"\0", b"").replace(b"\xa0", b" ")
    return start.decode("ascii", "ignore").replace("\r\n", "\n").replace("\r", "\n")


def cells_of(line: str) -> list[str]:
    """Split at spaces, or at what a spreadsheet put in their place. Decimal commas stay."""
    line = line.partition(" #")[0].replace('"', "").strip().rstrip(",;")
    words = re.split(r"[\s;|]+", line) if line else []
    has_decimal_commas = len(words) > 1 and not any(word.endswith(",") for word in words)
    return words if has_decimal_commas else [cell for w in words for cell in w.split(",") if cell]


def starts_like_number(cell: str) -> bool:
    return bool(_LEADING_NUMBER.match(cell)) or cell.lower().lstrip("+-") in ("nan", "inf")


def table_without_numbering(source: Source) -> Table:
    """The table of a format whose writers never number the columns, so that 0 1 2 is data."""
    lines = (line.lstrip(' \t"') for line in opening(source).split("\n"))
    first = next((line for line in lines if line and not line.startswith(("#", "%", "`"))), "")
    cells = cells_of(first)
    is_counting = len(cells) > 1 and cells == [str(k) for k in range(len(cells))]
    return source.table(header=0 if is_counting and first.startswith("0") else None)
