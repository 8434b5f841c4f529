"""Writes PCD, MATLAB and WAV files."""

import io
import struct
import wave

import h5py
import lzf
import numpy as np
from scipy.io import savemat

from tests.loading.samples import POINTS

RECORD = np.dtype([("rgb", "<u4"), ("z", "<f8"), ("bins", "<i2", 30), ("x", "<f4"), ("y", "<f4")])


def pcd(encoding):
    records = np.zeros(5, RECORD)
    records["x"], records["y"], records["z"] = np.insert(POINTS, 2, np.nan, axis=0).T
    header = (
        "# .PCD v0.7\nVERSION 0.7\nFIELDS rgb z bins x y\nSIZE 4 8 2 4 4\nTYPE U F I F F\n"
        f"COUNT 1 1 30 1 1\nWIDTH 5\nHEIGHT 1\nPOINTS 5\nDATA {encoding}\n"
    ).encode()
    if encoding == "ascii":
        return (
            header + "".join(" ".join(map(str, np.hstack([*r]))) + "\n" for r in records).encode()
        )
    if encoding == "binary":
        return header + records.tobytes()
    whole = b"".join(records[name].tobytes() for name in RECORD.names)
    packed = lzf.compress(whole)
    return header + struct.pack("<II", len(packed), len(whole)) + packed


def wav(values, width=2, rate=8000):
    """The standard library's file of (time, channel) values from -1 to 1."""
    whole = (values * 2.0 ** (8 * width - 1)).astype(int) + 128 * (width == 1)
    stream = io.BytesIO()
    with wave.open(stream, "wb") as file:
        file.setparams((values.shape[1], width, rate, 0, "NONE", ""))
        file.writeframes(whole.astype("<i8").view("u1").reshape(-1, 8)[:, :width].tobytes())
    return stream.getvalue()


def mat(version, **variables):
    """Lists are cell arrays, and dictionaries structs."""
    stream = io.BytesIO()
    if version != "7.3":
        cells = {name: _with_cells(value) for name, value in variables.items()}
        savemat(stream, cells, format="4" if version == "4" else "5", do_compression=version == "7")
        return stream.getvalue()
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _store(file, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + stream.getvalue()[128:]


def _with_cells(value):
    return np.array([*value, None], dtype=object)[:-1] if isinstance(value, list) else value


def _store(group, name, value):
    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, each in value.items():
            _store(node, field, each)
    elif isinstance(value, list):
        shared = group.file.require_group("#refs#")
        cells = [[_store(shared, f"{name}{k}", each).ref] for k, each in enumerate(value)]
        node, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=[[ord(c)] for c in value], dtype="u2"), "char"
    else:
        node, kind = group.create_dataset(name, data=np.atleast_2d(value).T, dtype="f8"), "double"
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node
