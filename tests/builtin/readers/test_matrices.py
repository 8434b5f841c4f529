import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

import topokern as tk


def triangle(matrix, half, diagonal):
    rows = (
        r[k + 1 - diagonal :] if half == "upper" else r[: k + diagonal]
        for k, r in enumerate(matrix)
    )
    return "\n".join(",".join(map(str, row)) for row in rows)


def read(write, content):
    return tk.load(write("a.csv", content), kind="distances").items[0]


def cycle(diagonal):
    return squareform([1, diagonal, 1, 1, diagonal, 1]).astype(float)


@pytest.mark.parametrize("half", ["upper", "lower"])
def test_a_triangle_of_correlations_whose_diagonal_is_rounded(half, write, rng):
    matrix = np.corrcoef(rng.normal(size=(30, 50)) + 2 * rng.normal(size=50))
    matrix[3, 3] = 1 - 2e-16
    expected = np.sqrt(2 * (1 - matrix)) * (1 - np.eye(30))
    np.testing.assert_allclose(read(write, triangle(matrix, half, True)), expected)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
@pytest.mark.parametrize("diagonal", [True, False])
def test_a_rounded_diagonal_is_told_at_every_scale(scale, diagonal, write, rng):
    matrix = scale * squareform(pdist(rng.random((6, 2))))
    rounded = matrix + np.diag(scale * 1e-8 * rng.random(6))
    np.testing.assert_array_equal(read(write, triangle(rounded, "lower", diagonal)), matrix)


@pytest.mark.parametrize("missing", [np.inf, 1e14])
def test_a_missing_edge(missing, write):
    matrix, rips = cycle(missing), {"name": "rips", "threshold": 2}
    for text in (pd.DataFrame(matrix).to_csv(), triangle(matrix, "lower", False)):
        np.testing.assert_array_equal(read(write, text), matrix)
    (found,) = tk.persistence([matrix], kind="distances", filtration=rips, max_degree=1, n_jobs=1)
    assert [bars.tolist() for bars in found] == [[[0, 1]] * 3, [[1, 2]]]


@pytest.mark.parametrize("missing", [np.inf, 1e14])
@pytest.mark.parametrize("at", [(0, 1), (0, 2)])
def test_a_missing_edge_hides_no_asymmetry(missing, at):
    matrix = cycle(missing)
    matrix[at] = 3
    with pytest.raises(tk.InputError, match="not symmetric"):
        tk.persistence([matrix], kind="distances")


@pytest.mark.parametrize(
    "save",
    [
        lambda f: f.rename(columns=lambda k: f"V{k + 1}", index=lambda k: k + 1).to_csv(),
        lambda f: f.rename(columns="V{}".format).to_csv(sep=" ", index_label=False),
        lambda f: f.rename(columns=lambda k: k + 1).to_csv(index=False),
        lambda f: f.rename(columns=lambda k: 7 * k, index=lambda k: 7 * k).to_csv(index_label="id"),
        lambda f: f.rename(index="p{}".format).to_csv(),
        lambda f: f.to_csv(header=False),
        lambda f: f.where(np.tri(5, dtype=bool)).to_csv(na_rep="NA"),
    ],
)
def test_names_may_be_numbers(save, write, rng):
    matrix = squareform(pdist(rng.random((5, 2))))
    np.testing.assert_array_equal(read(write, save(pd.DataFrame(matrix))), matrix)
