import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.ndimage import gaussian_filter

import topokern as tk
from tests.builtin.lenses.images.drawing import radii, star
from topokern_builtin.pictures.label_maps import looks_like_labels

pytestmark = pytest.mark.filterwarnings("ignore::topokern.errors.TopokernWarning")

DISC = radii(15, 2) < 6


def discs(*labels, dtype=np.uint16):
    return np.hstack([DISC * label for label in labels]).astype(dtype)


def cell(arms, body, core, turn=0.0):
    return np.where(radii(48, 2) < 6, core, body * (star(arms, 48, turn) > 0.5)).astype(np.uint16)


def with_palette(path, labels):
    picture = Image.fromarray(labels.astype(np.uint8))
    picture.putpalette([0, 0, 0, 0, 0, 128, 250, 250, 0, 9, 0, 0, 0, 99, 0])
    picture.save(path)


WRITERS = {
    "a.png": lambda path, labels: Image.fromarray(labels).save(path),
    "palette.png": with_palette,
    "a.tif": tifffile.imwrite,
    "a.nii": lambda path, labels: nibabel.save(nibabel.Nifti1Image(labels, np.eye(4)), path),
    "a.npy": np.save,
    "a.csv": lambda path, labels: np.savetxt(path, labels, "%d", ","),
}


@pytest.mark.parametrize(
    ("image", "expected"),
    [
        (discs(1, 2, 3, 4, 5, 6), True),
        (discs(7, 4012, 93), True),
        (cell(3, 1, 2), True),
        (cell(3, 200, 40) * 1.0, True),
        (np.stack([cell(5, 1, 4)] * 3), True),
        (discs(255, 255), None),
        (discs(100, 255), False),
        (discs(1, 2) / 4, False),
        (np.rint(255 * star(4)), False),
        (np.rint(180 * star(4, 200)), False),
        (np.rint(9 * np.exp(-((radii(90, 2) / 25) ** 2))), False),
        (np.random.default_rng(0).integers(0, 5, (30, 30)), False),
        (np.rint(16 * gaussian_filter(np.eye(8), 0.6)), False),
    ],
)
def test_labels_are_told_from_greys(image, expected):
    assert looks_like_labels(image) is expected


@pytest.mark.parametrize("name", WRITERS)
def test_every_label_is_part_of_the_shape(tmp_path, name):
    WRITERS[name](tmp_path / name, discs(1, 4, 2, 3))
    data = tk.load(tmp_path / name, kind="image")
    assert "label map" in data.notes[-1]
    assert np.array_equal(data.items[0], discs(1, 4, 2, 3))
    found, expected = (
        tk.persistence(items, kind="image", lenses=["outline_tips", "solid_limbs"], n_jobs=1)[0]
        for items in (data, [discs(1, 1, 1, 1)])
    )
    assert len(found[0]) >= 4
    assert all(map(np.array_equal, found, expected))


@pytest.mark.parametrize("name", WRITERS)
def test_labels_are_picked_or_become_items(tmp_path, name):
    WRITERS[name](path := tmp_path / name, discs(1, 4, 2))
    assert np.array_equal(tk.load(path, kind="image", objects="1,2").items, [discs(1, 0, 2)])
    each = tk.load(path, kind="image", objects="each")
    assert each.names == ["1", "2", "4"]
    assert [item.sum() for item in each.items] == [DISC.sum()] * 3
    with pytest.raises(tk.InputError, match="--objects is each"):
        tk.load(path, kind="image", objects="nuclei")


def test_each_piece_of_a_mask_is_an_object_of_the_files_spacing(tmp_path):
    mask = 255 - discs(255, 255, dtype=np.uint8)
    tifffile.imwrite(
        tmp_path / "a.tif", mask, imagej=True, resolution=(2, 2), metadata={"unit": "um"}
    )
    data = tk.load(tmp_path / "a.tif", objects="each")
    assert [(x.sum(), x.geometry.spacing) for x in data.items] == [(DISC.sum(), (0.5, 0.5))] * 2


def test_a_photograph_has_no_objects(tmp_path, rng):
    Image.fromarray(rng.integers(0, 256, (9, 9), dtype=np.uint8)).save(tmp_path / "a.png")
    with pytest.raises(tk.InputError, match="no label map"):
        tk.load(tmp_path / "a.png", objects="each")


def test_the_guess_can_be_overruled(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", discs(1, 4))
    assert not tk.load(tmp_path / "a.tif", objects="none").items[0].values
    tifffile.imwrite(tmp_path / "b.tif", discs(100, 255))
    assert list(tk.load(tmp_path / "b.tif", objects="all").items[0].values) == ["label map"]


def test_the_numbers_of_labels_decide_nothing(rng):
    turns = rng.uniform(0, 7, 8)

    def kernel(body, core):
        cells = [cell((3, 5)[k % 2], body[k], core[k], turn) for k, turn in enumerate(turns)]
        model = tk.TopologicalKMeans(2, kind="image", random_state=0, n_jobs=1).fit(cells)
        assert model.labels_.tolist() in ([0, 1] * 4, [1, 0] * 4)
        assert {"H0", "H1"} < model.weights_.keys()
        return model.weights_

    assert kernel([1] * 8, [4] * 8) == kernel(*rng.permutation(900)[:16].reshape(2, 8) + 1)


def test_a_lens_sees_one_label_and_the_borders_between_them():
    def bars(image, **lens):
        return tk.persistence([image], kind="image", lenses=[lens], n_jobs=1)[0]

    core = bars(cell(5, 1, 4), name="solid_limbs", key=4)
    assert all(map(np.array_equal, core, bars(radii(48, 2) < 6, name="solid_limbs")))
    touching = np.pad(np.kron([[3, 9, 5]], np.ones((12, 12))), 3)
    assert len(bars(touching, name="grains")[1]) == 3
