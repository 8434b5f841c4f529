"""How the lenses and readers of meshes and clouds grow: python -m tests.benchmarks.lenses_shapes"""

import tempfile
from pathlib import Path

import numpy as np

import topokern as tk
from tests.benchmarks.harness import main, measure, table

SIZES = (10_000, 100_000, 1_000_000)


def torus(size):
    """A lumpy torus with about that many vertices, which carry their height as values."""
    side = round(size**0.5)
    around, across = np.divmod(np.arange(side * side), side)
    steps = [(0, 0), (1, 0), (1, 1), (0, 1)]
    faces = np.column_stack([(around + i) % side * side + (across + j) % side for i, j in steps])
    u, v = 2 * np.pi * around / side, 2 * np.pi * across / side
    tube = 1 + 0.3 * np.sin(3 * u + 1) * np.cos(2 * v)
    reach = 3 + tube * np.cos(v)
    points = np.column_stack([reach * np.cos(u), reach * np.sin(u), tube * np.sin(v)])
    return tk.Mesh(points, faces, {"height": points[:, 2]})


def lens_job(size, lenses, has_faces):
    def job(count):
        item = torus(count) if has_faces else np.asarray(torus(count))
        return lambda: len(tk.persistence([item], lenses=lenses, n_jobs=1))

    job(2500)()
    return job(size)


def lenses(_):
    cases = {
        "mesh: geodesic, heat, protrusions": (["geodesic", "heat", "protrusions"], True),
        "cloud: those and crowding": (["geodesic", "heat", "protrusions", "crowding"], False),
        "mesh: vertex_values": (["vertex_values"], True),
    }

    def cell(size, case):
        found = measure(lens_job, size, *case)
        return f"{found.seconds:.2f} s, {found.added_mb:.0f} MB"

    rows = ([name, *(cell(size, case) for size in SIZES)] for name, case in cases.items())
    table(["Lenses", *(f"{size:,} vertices" for size in SIZES)], rows)


def reading_job(path, by_trimesh):
    import trimesh

    tk.load(path)
    if by_trimesh:
        return lambda: len(trimesh.load(path, process=False).faces)
    return lambda: len(tk.load(path).items[0].faces)


def reading(_):
    import trimesh

    mesh = torus(SIZES[1])
    writer = trimesh.Trimesh(np.asarray(mesh), mesh.faces, process=False)
    files = {"a.obj": {}, "a.off": {}, "a.stl": {}, "binary.ply": {}}
    files["text.ply"] = {"encoding": "ascii"}
    with tempfile.TemporaryDirectory() as folder:
        rows = []
        for name, options in files.items():
            writer.export(path := str(Path(folder, name)), **options)
            times = [measure(reading_job, path, peer).seconds for peer in (False, True)]
            rows.append([name.removeprefix("a."), *(f"{each:.2f} s" for each in times)])
    table([f"{len(mesh):,} vertices", "topokern", "trimesh"], rows)


if __name__ == "__main__":
    main({"lenses": lenses, "reading": reading}, __doc__)
