"""What chemists compare structures by: the radial distribution, SOAP and Morgan fingerprints."""

import numpy as np

from topokern_builtin.lattices import Crystal


def as_ase(item):
    from ase import Atoms

    geometry = item.geometry
    return Atoms(
        item.categories["element"], np.asarray(item), cell=geometry.cell, pbc=geometry.periodic or 0
    )


def radial_distribution(items, reach=8, bins=80):
    """g(r) of all atoms, or with no cell each atom's neighbours for each volume."""
    from scipy.spatial import KDTree

    edges, rows = np.linspace(0.5, reach, bins + 1), []
    for item in items:
        crystal = Crystal.of(item, item.geometry)
        counts = KDTree(crystal.points).count_neighbors(KDTree(crystal.around(reach)[1]), edges)
        density = len(item) / crystal.volume if crystal.n_periodic else 1
        rows.append(np.diff(counts) / np.diff(4 / 3 * np.pi * edges**3) / len(item) / density)
    return np.array(rows)


def soap(items):
    """DScribe's, averaged over the atoms and brought to length 1."""
    from dscribe.descriptors import SOAP

    species = sorted({each for item in items for each in item.categories["element"].tolist()})
    options = {"r_cut": 5, "n_max": 6, "l_max": 4, "sigma": 0.5, "average": "outer"}
    describe = SOAP(species=species, periodic=bool(items[0].geometry.cell), **options)
    rows = np.array([describe.create(as_ase(item)) for item in items])
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def morgan(paths):
    """RDKit's, of radius 2, from the bonds in SDF files."""
    from rdkit import Chem
    from rdkit.Chem.rdFingerprintGenerator import GetMorganGenerator

    generator = GetMorganGenerator(radius=2, fpSize=2048)
    rows = [generator.GetFingerprintAsNumPy(Chem.MolFromMolFile(str(path))) for path in paths]
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)
