"""Molecules, crystals and trajectories: a topokern plugin that reads them with ASE and gemmi.

Each becomes a cloud in ångströms, with its elements and any periodic cell. With the package beside
it, this file also works uninstalled, as ``--plugin topokern_atoms.py``.
"""

from _topokern_atoms.lammps import Lammps
from _topokern_atoms.molecules import Mol2, Sdf
from _topokern_atoms.simulations import AseTrajectory, Vasp
from _topokern_atoms.structures import Cif, Pdb
from topokern.plugin import Reader, hookimpl

__all__ = ["AseTrajectory", "Cif", "Lammps", "Mol2", "Pdb", "Sdf", "Vasp"]


@hookimpl
def topokern_readers() -> list[type[Reader]]:
    return [AseTrajectory, Cif, Lammps, Mol2, Pdb, Sdf, Vasp]
