"""One small cloud, written in each format."""

import io
import struct

import numpy as np

POINTS = np.array([[0.5, -1.25, 2], [3, 4.5, -6], [7.75, 0, 1], [-2, 1000.5, 0.125]])


def lines(template="{} {} {}"):
    return "".join(template.format(*point) + "\n" for point in POINTS)


def saved(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


def ply_header(encoding, before=""):
    return (
        f"ply\nformat {encoding} 1.0\ncomment é\n{before}element vertex 4\nproperty uchar red\n"
        "property double z\nproperty float x\nproperty float y\n"
        "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    )


def binary_ply(order, encoding):
    before = "element tag 1\nproperty list uchar short ids\n"
    body = b"".join(struct.pack(f"{order}Bdff", 9, z, x, y) for x, y, z in POINTS)
    tag, face = struct.pack(f"{order}B2h", 2, 5, 6), struct.pack(f"{order}B3i", 3, 0, 1, 2)
    return ply_header(encoding, before).encode() + tag + body + face


TRIANGLES = POINTS[[[0, 1, 2], [1, 2, 3]]]
FACETS = "".join(
    "facet normal 0 0 1\nouter loop\n"
    + "".join("  vertex {} {} {}\n".format(*corner) for corner in triangle)
    + "endloop\nendfacet\n"
    for triangle in TRIANGLES
)

CLOUD_FILES = {
    "seams.obj": lines("v {} {} {}")
    + "vt 0 0\nvt 1 1\nvn 0 0 1\nf 1/1/1 2/1/1 3/1/1\nf 1/2/1 2/2/1 3/2/1\n",
    "only_vertices.obj": lines("v {} {} {} 0.1 0.2 0.3 # colour"),
    "marked_indented_tabbed.obj": "\ufeff" + lines("  v\t{}\t{} \\\n {}"),
    "plain.off": "# a comment\nOFF\n\n4 1 0 # counts\n" + lines() + "3 0 1 2\n",
    "joined.off": "OFF4 1 0\n" + lines() + "3 0 1 2\n",
    "colour.off": "COFF\n4 0 0\n" + lines("{} {} {} 255 0 0 255"),
    "any.off": "nOFF\n3\n4 0 0\n" + lines(),
    "text.ply": ply_header("ascii") + lines("9 {2} {0} {1}") + "3 0 1 2\n",
    "little.ply": binary_ply("<", "binary_little_endian"),
    "big.ply": binary_ply(">", "binary_big_endian"),
    "text.stl": f"solid s\n{FACETS}endsolid s\n",
    "binary.stl": b"solid".ljust(80)
    + struct.pack("<I", 2)
    + b"".join(struct.pack("<12fH", 0, 0, 1, *triangle.ravel(), 0) for triangle in TRIANGLES),
    "colour.xyz": lines("{} {} {} 10 20 30"),
    "molecule.xyz": "4\nwater and more\n" + lines("O {} {} {}"),
    "counted.pts": "4\n" + lines(),
    "header.csv": "x,y,z\n" + lines("{},{},{}"),
    "bare.tsv": lines("{}\t{}\t{}"),
    "colour.txt": lines("{} {} {} 10 20 30"),
    "array.npy": saved(np.save, POINTS.astype(">f4")),
    "axes.npz": saved(np.savez, **dict(zip("XYZ", POINTS.T, strict=True)), intensity=[1] * 4),
    "mesh.npz": saved(np.savez_compressed, vertices=POINTS, faces=[[0, 1, 2]]),
}
