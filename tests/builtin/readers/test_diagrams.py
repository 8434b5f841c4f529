import sys

import numpy as np
import pandas as pd
import pytest

import topokern as tk
from tests.loading.samples import saved
from tests.support import circle
from topokern_builtin.diagram_filters import InfiniteBars

H0, H1 = [[0, 0.25], [0, 0.75], [0, np.inf]], [[0.5, 1.5], [1.25, 1.75]]
ROWS = np.array([[q, *bar] for q, bars in enumerate([H0, H1]) for bar in bars])
FRAME = pd.DataFrame(ROWS)
PIXELS = np.column_stack([ROWS, np.arange(30).reshape(5, 6) - 1])
RIPSER = """point cloud with 3 points in dimension 2
value range: [0.25,2]
persistence intervals in dim 0:
 [0,0.25)
 [0,0.75)
 [0, )
persistence intervals in dim 1:
 [0.5,1.5): {[0,1] (0.5)}
\r\x1b[K [1.25,1.75)
"""


def text(rows, **options):
    return saved(np.savetxt, rows, **options).decode()


def closed(rows, largest):
    return np.where(np.isinf(rows), largest, rows)


def listed(item):
    return [bars.tolist() for bars in item]


LAYOUTS = {
    "first.csv": text(ROWS, delimiter=","),
    "last.csv": text(ROWS[:, [1, 2, 0]], delimiter=","),
    "last.npy": saved(np.save, ROWS[:, [1, 2, 0]]),
    "index.csv": FRAME.to_csv(),
    "index_no_header.csv": FRAME.to_csv(header=False),
    "index_last.csv": FRAME[[1, 2, 0]].set_axis(["a", "b", "c"], axis=1).to_csv(),
    "middle.csv": FRAME[[1, 0, 2]].set_axis(["start", "dim", "end"], axis=1).to_csv(index=False),
    "sections.txt": f"# dimension 0\n{text(H0)}\n# dimension 1\n{text(H1)}",
    "sections.csv": "".join(
        f"H{q}:\nbirth,death\n{text(bars, delimiter=',')}" for q, bars in enumerate([H0, H1])
    ),
    "ripser.txt": RIPSER,
    "cripser.csv": text(closed(PIXELS, sys.float_info.max), delimiter=","),
    "cripser.txt": text(closed(PIXELS, sys.float_info.max), fmt="%g"),
    "cripser.npy": saved(np.save, closed(PIXELS, sys.float_info.max)),
    "single.pers": text(closed(ROWS, np.finfo(np.float32).max), fmt="%g"),
    "positional.npz": saved(np.savez, H0, H1),
    "named.npz": saved(np.savez, dim_1=H1, dim_0=H0),
    "records.npy": saved(np.save, np.rec.fromarrays(ROWS.T, names="dim,birth,death")),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_bars(name, write):
    (item,) = tk.load(write(name, LAYOUTS[name]), kind="diagrams").items
    assert listed(item) == [H0, H1]


@pytest.mark.parametrize("name", [n for n in LAYOUTS if "ripser" in n])
def test_the_output_of_a_tool_needs_no_kind(name, write):
    assert listed(tk.load(write(name, LAYOUTS[name])).items[0]) == [H0, H1]


def test_nine_columns_with_no_endless_bar_are_a_cloud(write):
    assert tk.load(write("a.csv", text(closed(PIXELS, 9), delimiter=","))).shapes == [(5, 9)]


@pytest.mark.parametrize("header", [True, False])
def test_a_row_index_is_no_degree_even_in_the_short_files_of_a_set(header, write, rng):
    sets = [rng.random((count, 2)).cumsum(axis=1) for count in (3, 2, 9)]
    paths = [write(f"{k}.csv", pd.DataFrame(b).to_csv(header=header)) for k, b in enumerate(sets)]
    np.testing.assert_equal(tk.load(paths, kind="diagrams").items, [[bars] for bars in sets])


def test_sections_with_no_degree_get_a_note(write):
    data = tk.load(write("a.txt", f"{text(H0)}# loops\n{text(H1)}"), kind="diagrams")
    assert "all count as H0" in data.notes[0]


def test_a_first_row_of_0_1_2_is_a_bar(write):
    assert listed(tk.load(write("a.pers", "0 1 2\n0 0.5 3\n")).items[0]) == [[[1, 2], [0.5, 3]]]


def test_padding_shows_that_the_degree_is_last(write):
    data = tk.load(write("a.csv", "0,0.25,1\n0,0.75,1\n1,1,1\n"), kind="diagrams")
    assert listed(data.items[0]) == [[], [[0, 0.25], [0, 0.75]]]
    items = [np.array([[0, 0, 0], [0, 1, 1]]), np.array([[0, 0, 0], [0, 0, 1]])]
    with pytest.warns(tk.TopokernWarning, match="read as birth, death, degree"):
        found = tk.persistence(items, kind="diagrams")
    assert list(map(listed, found)) == [[[], [[0, 1]]], [[], []]]


EITHER, LAST = np.array([[0, 0.25, 1], [0, 0.75, 1]]), np.array([[0.5, 0.75, 1]])


def test_an_order_that_stays_open_is_refused_and_settled_by_the_set_or_an_option(write):
    path, loops = write("a.csv", text(EITHER, delimiter=",")), [[], [[0, 0.25], [0, 0.75]]]
    with pytest.raises(tk.InputError, match="--columns"):
        tk.load(path, kind="diagrams")
    assert listed(tk.load(path, kind="diagrams", columns="3,1,2").items[0]) == loops
    both = tk.load([path, write("b.npy", saved(np.save, LAST))], kind="diagrams")
    assert listed(both.items[0]) == loops
    assert listed(tk.persistence([EITHER, LAST], kind="diagrams")[0]) == loops


def test_new_items_follow_the_order_of_the_training_items():
    fitted = tk.DiagramTransformer(kind="diagrams").fit([LAST])
    assert listed(fitted.transform([EITHER])[0]) == [[], [[0, 0.25], [0, 0.75]]]


def test_superlevel_bars_are_refused_with_a_way_out_that_works(write):
    path = write("a.csv", '"dimension","Death","Birth"\n0,0.25,0.75\n1,0.5,1\n')
    with pytest.raises(tk.InputError, match=r"superlevel.*--columns 1,2,3"):
        tk.load(path)
    assert listed(tk.load(path, columns="1,2,3").items[0]) == [[[0.25, 0.75]], [[0.5, 1]]]


def test_many_positional_arrays_are_items(write):
    path = write("a.npz", saved(np.savez, H1, H1, H1))
    assert tk.load(path, kind="diagrams").shapes == [(2,)] * 3
    assert tk.load(path, kind="diagrams", layout="channels").shapes == [(2, 2, 2)]
    path = write("b.npz", LAYOUTS["positional.npz"])
    assert tk.load(path, kind="diagrams", layout="rows").shapes == [(3,), (2,)]


def test_files_with_the_largest_double_cluster(write, cli):
    for k, length in enumerate([4, 4.1, 9, 9.1]):
        path = write(f"bars/{k}.csv", f"dim,birth,death\n0,0,1.79769e+308\n1,3,{length}\n")
    labels = cli("cluster", path.parent, "-k", 2, "-j", 1, "--json").json()["labels"]
    assert labels[0] == labels[1] != labels[2] == labels[3]


def test_one_cap_for_the_set_tells_rings_from_arcs(rng):
    from ripser import ripser

    shapes = [circle(100)[:count] for count in [100] * 8 + [88] * 8]
    items = [ripser(x + 0.03 * rng.normal(size=x.shape), thresh=0.6) for x in shapes]
    model = tk.TopologicalKMeans(2, random_state=0, n_jobs=1).fit(items)
    assert len(set(model.labels_[:8])) == len(set(model.labels_[8:])) == 1
    assert model.labels_[0] != model.labels_[8]
    assert [model.predict([item])[0] for item in items] == model.labels_.tolist()


def test_a_loop_cut_off_by_a_threshold_outlasts_the_noise():
    noise, loop = np.array([[0, 0.3], [0, np.inf]]), np.array([[0.31, np.inf]])
    step = InfiniteBars(raise_cap=True).calibrate([[noise, loop], [noise]])
    assert step.apply([noise, loop])[1] == pytest.approx(np.array([[0.31, 1.21]]))


def test_the_sets_cap_is_kept_and_spares_a_bar_born_above_it():
    step = InfiniteBars().calibrate(
        [[np.array(H0), np.array([[1, np.inf]])], [np.array([[0, 10]])]]
    )
    assert "1 in all, were capped at 11" in step.note()
    new = [np.array([[0, 1.0]]), np.array([[2, np.inf], [20, np.inf]])]
    assert step.apply(new)[1].tolist() == [[2, 11], [20, 22]]
    assert InfiniteBars().calibrate([[np.array(H0)]]).note() is None


def test_items_whose_diagrams_are_all_empty_say_so():
    with pytest.raises(tk.InputError, match=r"diagrams are empty.* Try "):
        tk.TopologicalKMeans(2, kind="diagrams", n_jobs=1).fit([[np.empty((0, 2))]] * 4)
