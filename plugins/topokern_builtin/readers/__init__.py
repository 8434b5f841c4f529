"""File formats."""

from topokern_builtin.readers.arrays import Npy, Npz
from topokern_builtin.readers.diagrams import Pers
from topokern_builtin.readers.images import Picture
from topokern_builtin.readers.matrices import RipserMatrix
from topokern_builtin.readers.meshes import Obj, Off, Stl
from topokern_builtin.readers.ply import Ply
from topokern_builtin.readers.series import Ts
from topokern_builtin.readers.tables import Delimited, Xyz

COMPONENTS = (Delimited, Npy, Npz, Obj, Off, Pers, Picture, Ply, RipserMatrix, Stl, Ts, Xyz)
