"""The files of VASP, and ASE's own."""

import io
import re

from _topokern_atoms.shared import from_ase, items_of, library, may_be_ours, parsing, read_by_ase
from topokern.plugin import Found, InputError, Reader, Source


class Vasp(Reader):
    """VASP's POSCAR and CONTCAR, and the frames of an XDATCAR."""

    name = "vasp"
    extensions = (".vasp", ".poscar")

    def claims(self, source: Source) -> bool:
        is_named = re.search("POSCAR|CONTCAR|XDATCAR", source.path.name)
        return bool(is_named) and may_be_ours(source)

    def read(self, source: Source) -> list[Found]:
        text = source.text()
        head = [*text.split("\n", 7), *[""] * 6]
        if re.match(r"\s*\d+(\s|$)", head[5]) and not re.match(r"\s*[A-Z][a-z]?(\s|\d|$)", head[0]):
            raise InputError("line 6: names no elements. Add a line of them above their counts")
        form = "vasp-xdatcar" if "configuration=" in text[:5000] else "vasp"
        return items_of(source, read_by_ase(text, form), from_ase)


class AseTrajectory(Reader):
    """The frames of ASE's own trajectory file."""

    name = "ase_trajectory"
    extensions = (".traj",)

    def read(self, source: Source) -> list[Found]:
        with parsing("an ASE trajectory"):
            frames = library("ase.io.trajectory").TrajectoryReader(io.BytesIO(source.content))
            return items_of(source, range(len(frames)), lambda _, k: from_ase(source, frames[k]))
