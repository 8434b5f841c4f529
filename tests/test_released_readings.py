"""Stored models and specs read their inputs as they did, though a new fit would not."""

import gzip
import pickle
import runpy

import numpy as np
import pandas as pd
import pytest

import topokern as tk
from tests.support import ROOT
from tests.test_first_release import assert_same
from topokern.data.files.options import ReadOptions
from topokern.plugin import Source

STORED = ROOT / "tests" / "fixtures" / "readings"
CASES = runpy.run_path(str(STORED / "inputs.py"))

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module", params=["first", "second"])
def release(request):
    stored = pickle.loads(gzip.decompress((STORED / f"{request.param}.pickle.gz").read_bytes()))
    return stored | {"format": 1 if request.param == "first" else 2}


@pytest.mark.parametrize("make", CASES["INPUTS"], ids=lambda make: make.__name__)
def test_a_model_reads_new_items_as_it_did(release, make, tmp_path):
    model, expected = release[make.__name__]
    found = model.transform(make(1, tmp_path / "new")[1])
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(np.sort(ours[0], 0), np.sort(theirs, 0), 1e-6)


@pytest.mark.parametrize("name", ["long", "types", "bars"])
def test_a_spec_reruns_to_the_same_numbers(release, name, tmp_path):
    spec = CASES["specs"](tmp_path)[name] | {"format": release["format"]}
    assert_same(CASES["scores"](spec), release[name])


def test_a_new_fit_says_that_a_column_is_no_coordinate(tmp_path):
    frames = CASES["frames_with_a_fourth_column"](0, tmp_path)[1]
    with pytest.warns(tk.TopokernWarning, match="3 columns are its coordinates.* keeps mass"):
        assert tk.DiagramTransformer().fit(frames).max_degree_ == 2


def test_a_plugin_sees_a_sheet_as_csv_and_a_missing_column_as_bad_input(tmp_path):
    frame = pd.DataFrame({"t": pd.to_datetime(["2020-01-01 08:30"]), "name": ["a,b"], "x": [0.5]})
    frame.astype({"t": "M8[ms]"}).to_parquet(tmp_path / "a.parquet")
    (sheet,) = Source(tmp_path / "a.parquet", ReadOptions()).sheets.values()
    assert sheet.text() == 't,name,x\n2020-01-01 08:30:00.000,"a,b",0.5\n'
    assert sheet.table().numbers(iter([2])).tolist() == [[0.5]]
    with pytest.raises(tk.InputError, match="line 2, column 4"):
        sheet.table().numbers([3])
