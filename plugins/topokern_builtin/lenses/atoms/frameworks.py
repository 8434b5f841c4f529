"""Lenses for porous solids: the pores at their true size, and the net of bonds at no size."""

from collections.abc import Mapping, Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat

from topokern.plugin import (
    Array,
    Diagram,
    Diagrams,
    Geometry,
    InputError,
    Item,
    ItemRecord,
    Kind,
    Labels,
    Quantity,
    census,
    once,
)
from topokern_builtin.elements import RADII
from topokern_builtin.filtrations.periodic.persistence import GrowingBalls
from topokern_builtin.lattices import Crystal
from topokern_builtin.lenses.atoms.base import (
    AtomLens,
    distribution,
    ends,
    from_zero,
    names_of,
    per_atom,
)
from topokern_builtin.lenses.atoms.ideal_net import ideal_net

_DEGREES = {"gaps": "gaps between molecules", "rings": "open rings", "cavities": "cavities"}
_SPACES = {"widths": "pore widths", "channels": "endless channels"}
# Of the widest pore of an ideal net. Smaller rings lie within its nodes and linkers.
_MAIN_PORE = 0.2
_IDEAL = "The ideal net is that of the bonds, straightened and made as symmetric as it can be."


class Pores(AtomLens):
    """Alpha with atomic radii as weights. Bars are in the diameter of a probe between the atoms.

    A cavity's bar runs from the widest probe that can leave it to the widest that fits in it.
    """

    name = "pores"
    phrase = "the size of their pores"
    honours = ("fields", "cell", "unit")

    radii: dict[str, NonNegativeFloat] = Field(
        default={}, description="By element or type. Default: van der Waals radii, in ångströms."
    )
    unit: Literal["diameter", "power"] = Field(
        default="diameter",
        description="power is weighted alpha's own, distance² − radius², with no bar cut off.",
    )
    channels: bool | None = Field(
        default=None,
        description="Whether to see the pore size distribution and the endless channels. Default: "
        "if every cell is periodic along three axes.",
    )

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        is_bulk = all(sum(each.periodic) == 3 for each in census(items).geometries)
        if self.channels and not (is_bulk and self.unit == "diameter"):
            raise InputError("channels need the unit diameter, and cells periodic along three axes")
        wanted = is_bulk and self.unit == "diameter" and self.channels is not False
        return self.replace(channels=wanted)

    def parts(self) -> Mapping[str, str]:
        return _DEGREES | (_SPACES if self.channels else {})

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        balls = self.balls(item)
        if self.unit == "power":
            return balls.diagrams(2)
        found = [2 * np.maximum(bars[bars[:, 1] > 0], 0) for bars in balls.diagrams(2)]
        if not self.channels:
            return found
        if sum(ItemRecord.of(item).geometry.periodic) < 3:
            raise InputError("is not periodic along three axes, as the training items were")
        shares, _, radii = balls.spaces()
        return [*found, distribution(2 * radii.clip(0), shares), from_zero(2 * balls.channels())]

    def bar_weights(self, item: Item, kind: Kind) -> Sequence[float]:
        return [per_atom(item) if part in _DEGREES else 1.0 for part in self.parts()]

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        balls = self.balls(item)
        if part in _SPACES:
            # The cavity that is nearest in size stands for them.
            cavities = balls.diagrams(2)[2]
            nearest = np.abs(cavities[:, 1] - bars[:, 1:] / 2).argmin(axis=1)
            return [balls.locate(2, cavities[[row]])[0] for row in nearest]
        degree = list(_DEGREES).index(part)
        return (
            balls.locate(degree, bars)
            if self.unit == "power"
            else balls.locate(degree, bars / 2, 0)
        )

    def quantities(self) -> Sequence[Quantity]:
        if self.unit == "power":
            return []
        widest = Quantity(
            "the diameter of the widest pore", "cavities", "{length}", ends, marked="its walls"
        )
        if not self.channels:
            phrase = "the number of cavities wider than {}"
            return [widest, Quantity(phrase, "cavities", "{length}", ends, per="atom")]
        passing = "the diameter of the widest probe that can pass through"
        return [
            widest,
            Quantity(passing, "channels", "{length}", marked="the walls of a pore of that size"),
            Quantity(f"{passing} in every direction", "channels", "{length}", _narrowest_of_three),
        ]

    def balls(self, item: Item) -> GrowingBalls:
        return once(_with_radii, item, tuple(self.radii.items()), self.unit == "power")


class Net(AtomLens):
    """A framework's net of bonds in its ideal form, whatever its linkers, stacking and size.

    Bars are in units of that form's widest pore. An item with no endless net has none.
    """

    name = "net"
    phrase = "the net that their bonds form"
    honours = ("fields", "cell", "unit")

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        if not census(items).has("cell"):
            raise InputError("a net is endless, and the items have no periodic cell")
        return self

    def parts(self) -> Mapping[str, str]:
        return {
            "holes": "rings and cages of the net",
            "widths": "pore widths of the net",
            "lattice": "meshes between the net's widest pores",
        }

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        return once(_net_bars, item)[0]

    def bar_weights(self, item: Item, kind: Kind) -> Sequence[float]:
        return once(_net_bars, item)[1]

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels] | None:
        if not (net := once(ideal_net, item)):
            return None
        balls = GrowingBalls(net.points, net.geometry)
        _, rings, cages = balls.diagrams(2)
        if part != "holes":
            longest = rings[[np.ptp(rings, axis=1).argmax()]]
            return [net.rows[balls.locate(1, longest)[0]]] * len(bars)
        bars = bars * np.vstack([rings, cages]).max()
        both = zip(balls.locate(1, bars), balls.locate(2, bars), strict=True)
        return [net.rows[ring if len(ring) else cage] for ring, cage in both]

    def quantities(self) -> Sequence[Quantity]:
        return [
            Quantity(
                "the dimension of the bonded net",
                "holes",
                of_item=_dimension,
                meaning="A net of dimension 2 is a sheet, and one of 3 fills space.",
            ),
            Quantity(
                "the width of the ideal net's narrowest pore",
                "holes",
                "% of the widest",
                _narrowest_pore,
                meaning=_IDEAL,
            ),
            Quantity(
                "the spacing of the ideal net's widest pores",
                "lattice",
                "% of the widest gap among them",
                _pore_spacing,
                meaning=f"{_IDEAL} Pores on a hexagonal lattice give 87%, and on a square one 71%.",
            ),
        ]


def _with_radii(item: Item, given: tuple[tuple[str, float], ...], as_power: bool) -> GrowingBalls:
    record = ItemRecord.of(item)
    is_typed = "element" not in record.fields and "type" in record.fields
    names, rows = np.unique(names_of(item, "type" if is_typed else "element"), return_inverse=True)
    known = (RADII if record.geometry.unit == "Å" and not is_typed else {}) | dict(given)
    if unknown := [name for name in names.tolist() if name not in known]:
        raise InputError(
            f"{unknown[0]!r} has no radius, since only elements in ångströms have their own. Give "
            f"it, as in pores:radii={{{unknown[0]}: 1.5}}"
        )
    radii = np.array([known[name] for name in names.tolist()])[rows]
    balls = GrowingBalls(record.array, record.geometry, radii, as_power)
    if as_power or not np.ptp(radii) or not (widest := balls.diagrams(2)[2].max(initial=0)):
        return balls
    # Weights are exact for one size of probe, and the widest pore is the one that is quoted.
    return GrowingBalls(record.array, record.geometry, radii, probe=widest)


def _net_bars(item: Item) -> tuple[Diagrams, list[float]]:
    """Bars are counted for a square or a cube whose side is the diameter of the widest pore."""
    if not (net := once(ideal_net, item)):
        return [np.empty((0, 2))] * 3, [1.0] * 3
    crystal, axes = Crystal.of(net.points, net.geometry), net.points.shape[1]
    balls = GrowingBalls(net.points, net.geometry)
    holes, (shares, centres, radii) = np.vstack(balls.diagrams(2)[1:]), balls.spaces()
    widest = holes.max()
    middles = np.unique((centres[radii > 0.99 * radii.max()] / widest).round(7), axis=0) * widest
    _, meshes, cells = GrowingBalls(middles, Geometry(cell=crystal.cell.tolist())).diagrams(2)
    spacing = np.vstack([meshes, cells]).max()
    weights = [(2 * length) ** axes / crystal.volume for length in (widest, spacing)]
    found = [holes / widest, distribution(radii / widest, shares), meshes / spacing]
    return found, [weights[0], 1.0, weights[1]]


def _narrowest_of_three(bars: Diagram) -> float:
    return float(bars[:, 1].min()) if len(bars) == 3 else 0.0


def _dimension(item: Item) -> float:
    return net.points.shape[1] if (net := ideal_net(item)) else np.nan


def _narrowest_pore(bars: Diagram) -> float:
    main = bars[np.ptp(bars, axis=1) > _MAIN_PORE, 1]
    return 100 * float(main.min()) if len(main) else np.nan


def _pore_spacing(bars: Diagram) -> float:
    last = bars[bars[:, 1] > 1 - 1e-6]
    return 100 * float(last[:, 0].min()) if len(last) else np.nan
