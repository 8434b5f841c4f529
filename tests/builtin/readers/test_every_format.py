"""One item gives the same diagrams from every format that can hold it, and from Python."""

import nibabel
import numpy as np
import pandas as pd
import pytest
import tifffile
import trimesh
from PIL import Image
from scipy.io import savemat
from scipy.ndimage import gaussian_filter

import topokern as tk
from tests.builtin.readers.binary_samples import mat
from topokern.plugin import Geometry, ItemRecord

pytestmark = [
    pytest.mark.filterwarnings("ignore::topokern.errors.TopokernWarning"),
    pytest.mark.parametrize("seed", range(2)),
]


def assert_alike(folder, writers, objects, kind, lenses):
    def diagrams(items):
        (found,) = tk.persistence(items, kind=kind, lenses=lenses, n_jobs=1)
        return [np.sort(bars, axis=0) for bars in found]

    expected = diagrams(objects[:1])
    assert sum(map(len, expected)) > 10
    sources = {f"object {k}": [each] for k, each in enumerate(objects[1:], 1)}
    for name, write in writers.items():
        write(folder / name)
        sources[name] = tk.load(folder / name, kind=kind)
    for name, items in sources.items():
        for bars, own in zip(diagrams(items), expected, strict=True):
            np.testing.assert_allclose(bars, own, atol=1e-6, err_msg=name)


def as_arrays(**arrays):
    return {
        "a.npz": lambda path: np.savez_compressed(path, **arrays),
        "a.mat": lambda path: savemat(path, arrays, do_compression=True),
        "hdf5.mat": lambda path: path.write_bytes(mat("7.3", **arrays)),
    }


def greys(rng, shape):
    return (128 + 300 * gaussian_filter(rng.normal(size=shape), 1.5)).clip(0, 255).astype(np.uint8)


def test_a_picture(tmp_path, seed):
    rng = np.random.default_rng(seed)
    grey = greys(rng, rng.integers(20, 30, 2))
    picture = Image.fromarray(grey)
    writers = {f"a.{x}": picture.save for x in ("png", "gif", "bmp", "pgm", "tif")} | {
        "rgba.png": picture.convert("RGBA").save,
        "palette.png": picture.convert("P").save,
        "lzw.tif": lambda path: picture.save(path, compression="tiff_lzw"),
        "a.ome.tif": lambda path: tifffile.imwrite(path, grey),
        "imagej.tif": lambda path: tifffile.imwrite(path, grey, imagej=True),
        "a.nii": nibabel.Nifti1Image(grey, np.eye(4)).to_filename,
        "a.npy": lambda path: np.save(path, grey),
        "a.csv": lambda path: np.savetxt(path, grey, "%d", ","),
    }
    objects = [grey, picture, picture.convert("RGB"), grey.tolist(), np.dstack([grey] * 3)]
    lenses = ["plain", "spots", "streaks", "outline_heights"]
    assert_alike(tmp_path, writers | as_arrays(picture=grey), objects, "image", lenses)


def test_a_volume_with_its_spacing(tmp_path, seed):
    rng = np.random.default_rng(seed)
    grey, (z, y, x) = greys(rng, rng.integers(9, 14, 3)), rng.permutation([0.3, 0.5, 1.25]).tolist()
    scan = nibabel.Nifti1Image(grey, np.diag([z, y, x, 1]))
    turned = scan.as_reoriented(np.column_stack([rng.permutation(3), rng.choice([-1, 1], 3)]))
    ome = {"axes": "ZYX", "PhysicalSizeX": x, "PhysicalSizeY": y, "PhysicalSizeZ": z}
    imagej = {"resolution": (1 / x, 1 / y), "metadata": {"axes": "ZYX", "spacing": z, "unit": "um"}}
    writers = {
        "a.ome.tif": lambda path: tifffile.imwrite(path, grey, metadata=ome),
        "imagej.tif": lambda path: tifffile.imwrite(path, grey, imagej=True, **imagej),
        "shaped.tif": lambda path: tifffile.imwrite(path, grey, **imagej),
        "a.nii": scan.to_filename,
        "turned.nii.gz": turned.to_filename,
    } | as_arrays(volume=grey, spacing=np.array([z, y, x]))
    objects = [ItemRecord(grey, geometry=Geometry((z, y, x))).item(), scan, turned]
    assert_alike(tmp_path, writers, objects, "image", ["plain", "spots", "grains", "holes"])


def test_a_mesh(tmp_path, seed):
    rng, ring = np.random.default_rng(seed), trimesh.creation.torus(2, 0.7, 12, 6)
    # Every format holds these numbers exactly, and STL lists vertices as the faces meet them.
    order = list(dict.fromkeys(ring.faces.ravel().tolist()))
    vertices = np.round(64 * (ring.vertices[order] + rng.normal(0, 0.1, (len(order), 3)))) / 64
    faces = np.argsort(order)[ring.faces]
    mesh = trimesh.Trimesh(vertices, faces, process=False)
    writers = {f"a.{x}": mesh.export for x in ("obj", "off", "ply", "stl")} | {
        "text.ply": lambda path: mesh.export(path, encoding="ascii"),
        "text.stl": lambda path: mesh.export(path, file_type="stl_ascii"),
        "patch.mat": lambda path: savemat(path, {"fv": {"faces": faces + 1, "vertices": vertices}}),
    }
    objects = [tk.Mesh(vertices, faces), mesh, (vertices, faces)]
    lenses = ["plain", {"name": "protrusions", "faces": True}]
    assert_alike(
        tmp_path, writers | as_arrays(verts=vertices, faces=faces), objects, "cloud", lenses
    )


def test_a_cloud(tmp_path, seed):
    points = np.round(64 * np.random.default_rng(seed).normal(size=(50, 3))) / 64
    cloud, frame = trimesh.PointCloud(points), pd.DataFrame(points, columns=[*"xyz"])
    pcd = "VERSION .7\nFIELDS x y z\nSIZE 8 8 8\nTYPE F F F\nWIDTH 50\nHEIGHT 1\nDATA "
    writers = {f"a.{x}": cloud.export for x in ("obj", "ply", "xyz")} | {
        "a.npy": lambda path: np.save(path, points),
        "records.npy": lambda path: np.save(path, frame.to_records(index=False)),
        "a.csv": frame.to_csv,
        "a.parquet": frame.to_parquet,
        "a.xlsx": frame.to_excel,
        "a.pcd": lambda path: np.savetxt(path, points, header=f"{pcd}ascii", comments=""),
        "bytes.pcd": lambda path: path.write_bytes(f"{pcd}binary\n".encode() + points.tobytes()),
    }
    objects = [points, frame, cloud, points.tolist()]
    assert_alike(tmp_path, writers | as_arrays(points=points), objects, "cloud", ["plain"])
