import tracemalloc

import numpy as np
import pytest

import topokern as tk
from tests.loading.samples import POINTS, saved
from topokern_builtin.readers import arrays


def test_series_with_channels_before_time(write, rng):
    stack = rng.normal(size=(4, 40, 3))
    for array, notes in ((stack, 0), (stack.transpose(0, 2, 1), 1)):
        data = tk.load(write("a.npy", saved(np.save, array)), kind="series")
        np.testing.assert_array_equal(data.items, stack)
        assert len(data.notes) == notes
    assert (
        tk.load(write("a.npy", saved(np.save, array)), kind="series", layout="rows").shapes
        == [(3, 40)] * 4
    )


def test_colours_become_brightness_unless_the_set_holds_volumes(write, rng):
    grey = rng.integers(0, 256, (2, 20, 20), dtype=np.uint8)
    colour = np.stack([grey] * 3, axis=-1)
    paths = [write(f"{k}.npy", saved(np.save, picture)) for k, picture in enumerate(colour)]
    for where in (paths, write("stack.npy", saved(np.save, colour))):
        data = tk.load(where, kind="image")
        np.testing.assert_allclose(data.items, grey)
        assert "colours" in data.notes[0]
    assert tk.load(paths, kind="image", layout="channels").shapes == [(20, 20, 3)] * 2
    deeper = write("deeper.npy", saved(np.save, np.ones((20, 20, 7))))
    assert tk.load([*paths, deeper], kind="image").shapes[0] == (20, 20, 3)


def test_a_shape_that_only_opacity_draws_is_seen(write):
    picture = np.zeros((9, 9, 4), np.uint8)
    picture[3:6, 3:6, 3] = 255
    item = tk.load(write("a.npy", saved(np.save, picture)), kind="image").items[0]
    np.testing.assert_array_equal(item, 255 - picture[..., 3])


@pytest.mark.parametrize(
    ("data", "labels"), [("x_{}", "y_{}"), ("{}_points", "{}_labels"), ("{}X", "{}Y")]
)
def test_each_stack_has_its_own_labels(data, labels, write, rng):
    arrays = {data.format(part): rng.random((2, 9, 3)) for part in ("train", "test")}
    arrays |= {labels.format("test"): [[3], [4]], labels.format("train"): [1, 2]}
    found = tk.load(write("a.npz", saved(np.savez, **arrays)))
    assert (found.shapes, found.labels) == ([(9, 3)] * 4, list("1234"))


def test_vertices_keep_their_faces(write):
    path = write("a.npz", saved(np.savez, vertices=POINTS, faces=[[0, 1, 3]]))
    assert tk.load(path).items[0].faces.tolist() == [[0, 1, 3]]


def test_a_large_stack_stays_on_the_disk(write, rng, monkeypatch):
    monkeypatch.setattr(arrays, "MAPPED_BYTES", 1000)
    stack = rng.random((40, 2, 3000, 2), dtype=np.float32).cumsum(axis=-1)
    path = write("a.npy", saved(np.save, stack))
    tk.load(path, kind="diagrams")
    tracemalloc.start()
    data = tk.load(path, kind="diagrams")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < stack.nbytes / 3
    np.testing.assert_array_equal(list(data.items), stack)
    with pytest.raises(tk.InputError, match="cut short"):
        tk.load(write("cut.npy", path.read_bytes()[:-9]), kind="diagrams")
