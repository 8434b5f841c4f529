"""Lenses for a protein's or a nucleic acid's backbone: as a shape, and as a chain."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field, PositiveInt

from topokern.plugin import (
    Array,
    Diagrams,
    InputError,
    Item,
    ItemRecord,
    Kind,
    Labels,
    Quantity,
    once,
)
from topokern_builtin.filtrations.alpha import Alpha
from topokern_builtin.lenses.atoms.base import AtomLens, distribution, ends, finite_alpha, mean_end

TRACED = {"CA": 8.0, "C4'": 16.0}
"""The atom that stands for a residue, and the usual distance of a contact in ångströms."""

# In usual steps between residues, of which 8 Å are 2.1 in a protein.
_BREAK, _BEAD_CONTACT = 1.5, 2.1
# Nearer residues touch within any helix.
_LEAST_LOOP = 6


class Trace(NamedTuple):
    rows: Labels
    points: Array
    pieces: Labels
    """Rises at each new chain, and where residues are missing."""

    contact: float


class Backbone(AtomLens):
    """Alpha of the C-alpha atoms, or of a nucleic acid's C4′."""

    name = "backbone"
    phrase = "how their backbone is packed"
    honours = ("fields", "unit")

    def parts(self) -> Mapping[str, str]:
        return {"rings": "rings of residues", "voids": "voids between residues"}

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        return finite_alpha(once(trace_of, item).points, 2)[1:]

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        trace, degree = once(trace_of, item), 1 + (part == "voids")
        return [trace.rows[x] for x in Alpha().locate(trace.points, kind, degree, bars)]

    def quantities(self) -> Sequence[Quantity]:
        phrase = "the diameter of the widest void in the backbone"
        return [Quantity(phrase, "voids", "{length}", ends, marked="its walls")]


class Chain(AtomLens):
    """The backbone in its order: how far apart residues are, and the loops that contacts close.

    A loop's bar runs from its first residue to its last, as shares of the chain. Points that have
    no atom names are taken for the beads of one chain.
    """

    name = "chain"
    phrase = "how their chain folds"
    ignores = ("position", "rotation")
    honours = ("fields", "unit")

    steps: tuple[PositiveInt, ...] = Field(
        default=(3, 4, 8, 16),
        description="Distances are taken between residues this far along: a turn, and a few turns.",
    )

    def parts(self) -> Mapping[str, str]:
        apart = {f"{k} apart": f"distances between residues {k} apart" for k in self._steps()}
        return apart | {"loops": "loops between contacts", "spans": "lengths of those loops"}

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        trace, contacts = once(trace_of, item), once(_contacts, item)
        apart = [distribution(_apart(trace, step)[1]) for step in self._steps()]
        spans = distribution(np.log(contacts[:, 1] - contacts[:, 0]))
        return [*apart, contacts / len(trace.rows), spans]

    def bar_weights(self, item: Item, kind: Kind) -> Sequence[float]:
        return [*[1.0] * len(self._steps()), 1 / max(1, len(once(_contacts, item))), 1.0]

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        rows = np.arange(len(item))
        return rows, once(trace_of, item).rows.searchsorted(rows, "right").astype(np.float64)

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        trace, contacts = once(trace_of, item), once(_contacts, item)
        if part == "loops":
            stretches = np.rint(bars * len(trace.rows)).astype(np.int64)
        elif part == "spans":
            stretches = _nearest(contacts, np.log(contacts[:, 1] - contacts[:, 0]), bars)
        else:
            step = int(part.split()[0])
            firsts, distances = _apart(trace, step)
            stretches = _nearest(np.column_stack([firsts, firsts + step]), distances, bars)
        return [trace.rows[first : last + 1] for first, last in stretches]

    def quantities(self) -> Sequence[Quantity]:
        steps = self._steps()
        found = [
            Quantity("the length of the backbone", "loops", "residues", of_item=_length),
            Quantity(
                "the mean distance along the chain between residues in contact",
                "spans",
                "residues",
                of_item=_contact_order,
            ),
        ]
        if 4 in steps:
            helical = Quantity(
                "the share of the chain that is wound as tightly as a helix",
                "4 apart",
                "%",
                of_item=_helix_share,
                places=lambda item: [_helices(item)],
                marked="those residues",
            )
            found.insert(0, helical)
        return found + [
            Quantity(
                f"the mean distance between residues {step} apart",
                f"{step} apart",
                "{length}",
                mean_end,
            )
            for step in steps[-2:]
        ]

    def _steps(self) -> list[int]:
        return sorted(set(self.steps))


def trace_of(item: Item) -> Trace:
    record = ItemRecord.of(item)
    rows, contact, names = np.arange(len(item)), None, record.categories
    if "atom" in names:
        # Calcium is named CA too.
        is_carbon = names["element"] == "C" if "element" in names else True
        found = {name: np.flatnonzero((names["atom"] == name) & is_carbon) for name in TRACED}
        name = max(found, key=lambda name: len(found[name]))
        rows, contact = found[name], TRACED[name] if record.geometry.unit == "Å" else None
    if len(rows) < 2:
        raise InputError("has no backbone: fewer than two of its atoms are named CA or C4'")
    points = np.asarray(item)[rows]
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    breaks, usual = steps > _BREAK * np.median(steps), float(np.median(steps))
    if "chain" in names:
        breaks |= names["chain"][rows[1:]] != names["chain"][rows[:-1]]
    return Trace(rows, points, np.append(0, breaks.cumsum()), contact or _BEAD_CONTACT * usual)


def _apart(trace: Trace, step: int) -> tuple[Labels, Array]:
    """The residues from which the chain goes on for so many more, and the distance to there."""
    firsts = np.flatnonzero(trace.pieces[step:] == trace.pieces[:-step])
    return firsts, np.linalg.norm(trace.points[firsts + step] - trace.points[firsts], axis=1)


def _contacts(item: Item) -> Labels:
    from scipy.spatial import KDTree

    trace = once(trace_of, item)
    pairs = KDTree(trace.points).query_pairs(trace.contact, output_type="ndarray")
    return np.asarray(np.unique(pairs[pairs[:, 1] - pairs[:, 0] >= _LEAST_LOOP], axis=0))


def _nearest(stretches: Labels, values: Array, bars: Array) -> Labels:
    return stretches[[np.abs(values - end).argmin() for end in bars[:, 1]]]


def _length(item: Item) -> float:
    return len(once(trace_of, item).rows)


def _contact_order(item: Item) -> float:
    contacts = once(_contacts, item)
    return float(np.diff(contacts).mean()) if len(contacts) else np.nan


def _helices(item: Item) -> Labels:
    """Four residues on, a helix has gone 1.6 steps, and a strand 3.4."""
    trace = once(trace_of, item)
    firsts, distances = _apart(trace, 4)
    return trace.rows[firsts[distances < 1.8 * np.median(_apart(trace, 1)[1])] + 2]


def _helix_share(item: Item) -> float:
    return 100 * len(_helices(item)) / _length(item)
