import struct
import sys

import nibabel
import numpy as np
import pytest

import topokern as tk
from tests.builtin.readers.mangling import assert_clean, mangled_messages

pytestmark = pytest.mark.filterwarnings("ignore::topokern.errors.TopokernWarning")


@pytest.fixture
def volume(rng):
    return rng.integers(-500, 500, (5, 6, 7)).astype(np.int16)


def nifti(array, sides=(1, 1, 1)):
    return nibabel.Nifti1Image(array, np.diag([*sides, 1])).to_bytes()


@pytest.mark.parametrize("version", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz"])
def test_values_are_scaled_as_the_header_says(tmp_path, volume, version, name):
    image = version(volume, np.eye(4))
    image.header.set_slope_inter(0.5, 10)
    image.to_filename(tmp_path / name)
    data = tk.load(tmp_path / name)
    assert (data.kind, data.notes) == ("image", [])
    assert np.array_equal(data.items[0], volume / 2 + 10)


def test_time_points_are_items_and_one_slice_is_an_image(write, volume):
    assert np.array_equal(
        tk.load(write("a.nii", nifti(np.stack([volume, -volume], -1)))).items, [volume, -volume]
    )
    assert np.array_equal(tk.load(write("b.nii", nifti(volume[..., :1]))).items, [volume[..., 0]])


def test_masked_voxels_get_a_note(write):
    data = tk.load(write("a.nii", nifti(np.array([[[1, np.nan], [3, 4]]] * 2), (1, 1, 2.5))))
    assert data.items[0][0].tolist() == [[1, 1], [3, 4]]
    assert "NaN" in data.notes[0]
    assert data.items[0].geometry.spacing == (1, 1, 2.5)


@pytest.mark.parametrize(("side", "cause"), [(30_000, "TOPOKERN_MAX_POINTS"), (300, "cut short")])
def test_a_header_cannot_claim_memory(write, volume, side, cause):
    content = bytearray(nifti(volume))
    struct.pack_into("<3h", content, 42, side, side, side)
    with pytest.raises(tk.InputError, match=cause):
        tk.load(write("a.nii", bytes(content)))


def test_the_error_names_the_extra(write, volume, monkeypatch):
    path = write("a.nii", nifti(volume))
    monkeypatch.setitem(sys.modules, "nibabel.nifti1", None)
    with pytest.raises(tk.InputError, match=r"topokern\[formats\]"):
        tk.load(path)


def test_mangled_volumes_give_clean_errors(write, volume, rng, caplog):
    assert_clean(mangled_messages(write, "a.nii", nifti(volume), rng, 60), "a.nii")
    assert not caplog.records
