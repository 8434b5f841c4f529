"""Whatever is done to a text file, our parsers read it or say what is wrong with it."""

import numpy as np
import pytest

import topokern as tk

CELLS = "".join(f"im{k // 12},{k * 7 % 31}.5,{k * 5 % 17},{'BT'[k % 2]},0.{k}\n" for k in range(36))
SERIES = "".join(f"{k // 9},2024-01-{k % 9 + 1:02} 10:00,{k * 7 % 11}.25\n" for k in range(18))
FACTS = "image,donor,age\nim0,007,61\nim1,008,40.5\nim2,009,\n"
SAMPLES = {
    "cells.csv": (f"image,x (um),y (um),cell_type,CD3\n{CELLS}", {}),
    "series.csv": (f"id,date,value\n{SERIES}", {"kind": "series"}),
    "wide.csv": ("name,1990,1991,1992\na,1.5,2,3\nb,2,1.5,0\n", {"layout": "rows"}),
    "A_TRAIN.tsv": ("1\t0.5\t0.2\t0.1\t0.7\n1\t0.1\t0.3\t0.9\t0.2\n", {}),
    "bars.csv": ("id,degree,birth,death\na,0,0,inf\na,1,0.5,2\nb,0,0,1\n", {}),
    "a.pers": ("# bars\n0 0 inf\n1 0.5 2\n", {}),
    "a.ripser": ("persistence intervals in dim 0:\n [0,1.5)\n [0, )\n", {}),
    "a.distance_matrix": (",a,b,c\na,0,1,2\nb,1,0,1.5\nc,2,1.5,0\n", {}),
    "a.ts": ("@classLabel true a b\n@data\n1,2,3:4,5,6:a\n2,0,1:1,1,2:b\n", {}),
    "facts.csv": (FACTS, {}),
}
SCRAPS = [*'\n\n,,;\t "#-.:@0\0é²', "", "nan", "inf", "1e999", "9" * 400, "\n\n", "x", "id"]


def mangled(text, rng):
    for _ in range(rng.integers(1, 4)):
        # The header decides most.
        at = int(len(text) * rng.random() ** 2)
        skipped = rng.choice([0, 1, 2, 9, len(text)], p=[0.3, 0.3, 0.2, 0.15, 0.05])
        text = text[:at] + SCRAPS[rng.integers(len(SCRAPS))] + text[at + skipped :]
    return text


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_mangled_file_is_read_or_gets_a_clear_error(name, write):
    rng, (text, options), messages = np.random.default_rng(0), SAMPLES[name], []
    cells = write("whole.csv", SAMPLES["cells.csv"][0])
    for turn in range(60):
        path = write(name, mangled(text, rng) if turn else text)
        try:
            tk.load(cells, metadata=path) if text is FACTS else tk.load(path, **options)
        except tk.InputError as error:
            messages.append((turn, str(error), path.read_bytes()))
    assert messages[0][0] > 0
    assert [each for each in messages if " failed: " in each[1]] == []
