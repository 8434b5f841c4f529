"""What it takes to refuse a file that is over a limit: python -m tests.benchmarks.refusals"""

import gzip
import io
import os
import struct
import tempfile
import zipfile
import zlib
from itertools import chain
from pathlib import Path

import numpy as np

import topokern as tk
from tests.benchmarks.harness import main, measure, table

POINTS, SIDE = 60_000_000, 400
CLOUD_BYTES, VOLUME_BYTES = 24 * POINTS, 8 * SIDE**3


def padded(path, start, size):
    """The zeros after the start take no room on most disks."""
    path.write_bytes(start)
    os.truncate(path, len(start) + size)


def zeros(size, chunk=8_000_000):
    return (bytes(min(chunk, size - done)) for done in range(0, size, chunk))


def npy_header(shape):
    stream, fields = io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream, fields)
    return stream.getvalue()


def npz(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("points.npy", "w") as member,
    ):
        member.writelines(chain([npy_header((POINTS, 3))], zeros(CLOUD_BYTES)))


MAT_START = b"MATLAB 5.0 MAT-file".ljust(124) + b"\x00\x01IM"
MAT_MATRIX = struct.pack(
    "<10IHH4s2I", 14, 48 + CLOUD_BYTES, 6, 8, 6, 0, 5, 8, POINTS, 3, 1, 1, b"P", 9, CLOUD_BYTES
)


def zipped_mat(path):
    packer = zlib.compressobj(1)
    parts = [packer.compress(MAT_MATRIX), *map(packer.compress, zeros(CLOUD_BYTES)), packer.flush()]
    path.write_bytes(MAT_START + struct.pack("<II", 15, sum(map(len, parts))) + b"".join(parts))


def hdf5_mat(path):
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        points = file.create_dataset("P", (3, POINTS), "f8", compression="gzip")
        points.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def tiff(shape, dtype, **options):
    def write(path):
        import tifffile

        tifffile.imwrite(path, shape=shape, dtype=dtype, **options)

    return write


def nifti_header():
    import nibabel

    header = nibabel.Nifti1Header()
    header.set_data_shape((SIDE,) * 3)
    header.set_data_dtype("f8")
    return header.binaryblock + bytes(4)


def zipped_nifti(path):
    with gzip.open(path, "wb", 1) as file:
        file.writelines(chain([nifti_header()], zeros(VOLUME_BYTES)))


def png(path):
    from PIL import Image

    Image.new("1", (12_000, 12_000)).save(path)


def starting(start, size):
    return lambda path: padded(path, start.encode() if isinstance(start, str) else start, size)


XYZ = "".join(f"property float {axis}\n" for axis in "xyz")
PLY = f"ply\nformat binary_little_endian 1.0\nelement vertex {POINTS}\n{XYZ}end_header\n"
PCD = f"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS {POINTS}\nDATA binary\n"
WAV = struct.pack(
    "<4sI8sI2H2I2H4sI",
    *(b"RIFF", 36 + 16 * POINTS, b"WAVEfmt ", 16, 1, 4, 8000, 128_000, 16, 32),
    *(b"data", 16 * POINTS),
)
MTX = "%%MatrixMarket matrix coordinate real general\n"
FILES = {
    "cloud.npy": starting(npy_header((POINTS, 3)), CLOUD_BYTES),
    "volume.npy": starting(npy_header((SIDE,) * 3), VOLUME_BYTES),
    "zipped.npz": npz,
    "v6.mat": starting(MAT_START + MAT_MATRIX, CLOUD_BYTES),
    "v7.mat": zipped_mat,
    "v7.3.mat": hdf5_mat,
    "nodes.mtx": starting(f"{MTX}{POINTS} {POINTS} 1\n1 2 1\n", 0),
    "entries.mtx": starting(f"{MTX}99999 99999 {POINTS}\n", 20 * POINTS),
    "plane.tif": tiff((20_000, 20_000), "u2"),
    "imagej.tif": tiff((SIDE, 1000, 1000), "u2", imagej=True),
    "stack.ome.tif": tiff((SIDE, 1000, 1000), "u2"),
    "pages.tif": tiff((50_000, 100, 100), "u2", metadata=None),
    "volume.nii": lambda path: padded(path, nifti_header(), VOLUME_BYTES),
    "volume.nii.gz": zipped_nifti,
    "mask.png": png,
    "cloud.ply": starting(PLY, 12 * POINTS),
    "cloud.pcd": starting(PCD, 12 * POINTS),
    "mesh.stl": starting(bytes(80) + struct.pack("<I", POINTS // 3), 50 * POINTS // 3),
    "mesh.obj": starting("v 0.1 0.2 0.3\n", 20 * POINTS),
    "mesh.off": starting(f"OFF\n{POINTS} 0 0\n", 20 * POINTS),
    "sound.wav": starting(WAV, 16 * POINTS),
}


def refusal(path):
    def job():
        try:
            tk.load(path, kind="image" if path.name == "volume.npy" else None)
        except tk.InputError as error:
            return str(error).rpartition(" ")[2]
        return "not refused"

    return job


def refusals(_):
    """The time includes importing the readers, and the memory is the whole process's."""

    def row(folder, name):
        FILES[name](path := Path(folder, name))
        size, found = path.stat().st_size, measure(refusal, path)
        path.unlink()
        return (
            name,
            f"{size / 1e6:,.0f}",
            found.value,
            f"{found.seconds:.2f}",
            f"{found.peak_mb:.0f}",
        )

    with tempfile.TemporaryDirectory() as folder:
        header = ["File", "MB on disk", "Limit", "Seconds to refuse", "Peak MB"]
        table(header, (row(folder, name) for name in FILES))


SPEED = {"refusals": refusals}

if __name__ == "__main__":
    main(SPEED, __doc__)
