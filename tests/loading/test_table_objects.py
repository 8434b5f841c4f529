"""A plugin's reader may build a table of its own, or change one that it was given."""

import copy
import dataclasses

import numpy as np
import pytest

from topokern.data.files.bulk import read_table
from topokern.data.files.options import ReadOptions
from topokern.plugin import Table


@pytest.mark.parametrize("count", [5, 5000], ids=["careful", "bulk"])
def test_a_table_is_a_dataclass_of_its_rows(count):
    values = np.random.default_rng(0).normal(size=(count, 2))
    table = read_table("a,b\n" + "".join(f"{a},{b}\n" for a, b in values), ReadOptions())
    shorter = dataclasses.replace(table, rows=table.rows[2:])
    assert np.array_equal(shorter.numbers([0, 1]), values[2:])
    assert np.array_equal(copy.copy(table).numbers([0, 1]), values)
    built = Table(["a", "b"], table.rows[:3], 2, [0, 1], [], None, False)
    assert np.array_equal(built.numbers([built.find("b", "--columns")]), values[:3, 1:])
