"""Our own parsers, on files whose words, lines and bytes are mangled at random."""

import re

import numpy as np
import pytest

import topokern as tk
from tests.builtin.readers.binary_samples import mat, pcd, wav
from tests.builtin.readers.test_array_files import TWO_MESHES
from tests.builtin.readers.test_binary_formats import mangled
from tests.builtin.readers.test_mesh_faces import FILES, PLY
from tests.loading.samples import CLOUD_FILES, POINTS

WORDS = [b"", b"0", b"-1", b"3", b"2.5", b"nan", b"-inf", b"1e308", b"9" * 25, b"x", b"list", b"\n"]
SAMPLES = {
    **{name: FILES[name] for name in FILES if not name.startswith("commas")},
    **{name: CLOUD_FILES[name] for name in ("colour.off", "any.off", "text.stl", "binary.stl")},
    **{name: TWO_MESHES[name] for name in ("array.mat", "structs.mat", "lists.mat")},
    "strips.ply": PLY.replace("face 2", "tristrips 1") + "7 6 0 1 2 -1 3 4\n",
    "text.pcd": pcd("ascii"),
    "binary.pcd": pcd("binary"),
    "a.wav": wav(np.linspace(-0.5, 0.5, 12).reshape(-1, 2)),
    "axes.mat": mat("6", s=dict(zip("xyz", POINTS.T, strict=True)), label=np.arange(4) // 2),
}


def reworded(whole, rng):
    parts = re.split(rb"(\s+)", whole)
    for at in 2 * rng.integers(len(parts) // 2 + 1, size=rng.integers(1, 3)):
        parts[at] = WORDS[rng.integers(len(WORDS))]
    return b"".join(parts)


def reordered(whole, rng):
    lines = whole.split(b"\n")
    lines[rng.integers(len(lines))] = lines[rng.integers(len(lines))]
    return b"\n".join(lines)


@pytest.mark.filterwarnings("ignore::topokern.errors.TopokernWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_mangled_file_is_read_or_clearly_refused(name, write, rng):
    whole, errors = write(name, SAMPLES[name]).read_bytes(), []
    for change in [mangled, reworded, reordered] * 15:
        try:
            tk.load(write(name, change(whole, rng)))
        except tk.InputError as error:
            errors.append(str(error))
    assert errors
    # The loader wraps a reader's own crash in these words.
    assert [error for error in errors if "' failed: " in error] == []
