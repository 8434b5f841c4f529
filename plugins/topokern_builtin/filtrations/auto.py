"""The default filtration."""

from topokern.plugin import Array, Diagrams, Filtration, Kind, Shape
from topokern_builtin.filtrations.alpha import Alpha
from topokern_builtin.filtrations.rips import Rips
from topokern_builtin.filtrations.sublevel import Cubical


class Auto(Filtration):
    """Alpha for clouds of up to 3 dimensions, cubical for images, and otherwise Rips."""

    name = "auto"
    kinds = ("cloud", "distances", "image")
    honours = ("cell",)

    def calibrate(self, shape: Shape, kind: Kind, max_degree: int) -> Filtration:
        if kind == "image":
            return Cubical()
        return Alpha() if kind == "cloud" and shape[1] <= 3 else Rips()

    def diagrams(self, item: Array, kind: Kind, max_degree: int) -> Diagrams:
        return self.calibrate(item.shape, kind, max_degree).diagrams(item, kind, max_degree)
