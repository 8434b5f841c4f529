"""The bulk parser gives what the careful one gives, and mangled tables give clean errors."""

import numpy as np
import pandas as pd
import pytest

import topokern as tk
from topokern.data.files import bulk
from topokern.data.files.options import ReadOptions

SCRAPS = [
    "\n",
    "\n# note\n",
    ",",
    " ",
    "\t",
    '"',
    "#",
    "nan",
    "inf",
    "1e999",
    "_",
    "é",
    "\0",
    "-",
    ";",
    "\nTotal,1,2",
]


def tables(rng):
    values = {"x": rng.normal(size=60).round(3), "y": rng.integers(0, 99, 60)}
    when = pd.date_range("2024-01-01", periods=60).strftime("%d/%m/%Y")
    long = pd.DataFrame({"id": np.repeat(["a b", "c", "d"], 20), "date": when} | values)
    return [
        long.to_csv(),
        long.to_csv(index=False, sep="\t", quoting=2),
        "A title\n\n" + long[["x", "y"]].to_csv(sep=" "),
        long[["x", "y"]].to_csv(index=False, header=False),
        long[["x"]].to_csv(index=False),
    ]


def outcome(path, kind):
    try:
        data = tk.load(path, kind=kind)
    except tk.InputError as error:
        assert "failed" not in str(error)  # noqa: PT017  An error is one of two outcomes.
        return str(error)
    return data.names, [item.tolist() for item in data.items], data.notes


def test_clean_tables_take_the_bulk_path(rng):
    for text in tables(rng):
        assert isinstance(bulk.read_table(text, ReadOptions()), bulk.TypedTable)


@pytest.mark.filterwarnings("error::RuntimeWarning", "error:loadtxt")
@pytest.mark.parametrize("which", range(5))
def test_both_paths_agree_on_mangled_tables(which, write, monkeypatch, rng):
    whole = tables(rng)[which]
    for attempt in range(40):
        at = rng.integers(len(whole))
        text = whole[:at] + SCRAPS[rng.integers(len(SCRAPS))] + whole[at + rng.integers(3) :]
        path, kind = write("a.csv", text if attempt else whole), (None, "series")[attempt % 2]
        in_bulk = outcome(path, kind)
        with monkeypatch.context() as patch:
            patch.setattr(bulk, "_LARGE", 0)
            assert outcome(path, kind) == in_bulk, text
            patch.setattr(bulk, "_in_bulk", lambda text, options: None)
            assert outcome(path, kind) == in_bulk, text
