"""Neurons: a complete topokern plugin with a kind, a reader and lenses, to copy from.

It is one file, so that it also works uninstalled, as ``--plugin topokern_neurons.py``.
"""

import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from functools import cached_property, partial
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from topokern.plugin import (
    Array,
    Change,
    Diagrams,
    Found,
    Geometry,
    InputError,
    Item,
    ItemKind,
    ItemRecord,
    Kind,
    Labels,
    Lens,
    Measure,
    Quantity,
    Reader,
    Sketch,
    Source,
    VertexFunction,
    VertexLens,
    as_floats,
    census,
    hookimpl,
    once,
)

# SWC's own types, and one for what is traced beside a cell.
_OTHER, _SOMA, _AXON, _BASAL, _APICAL, _OUTLINE = range(6)
_TYPE_NAMES = np.array(["neurite", "", "axon", "basal dendrite", "apical dendrite", ""])
_CODES = {
    "all": (_OTHER, _AXON, _BASAL, _APICAL),
    "dendrites": (_OTHER, _BASAL, _APICAL),
    "axon": (_AXON,),
    "basal": (_BASAL,),
    "apical": (_APICAL,),
}
_OWNERS = {"dendrites": "dendritic ", "axon": "axonal ", "basal": "basal ", "apical": "apical "}


class _Tree(NamedTuple):
    points: Array
    """(node, 3) coordinates."""

    parents: Labels
    """The row of each node's parent, or −1 for a root."""

    soma: int | None = None
    """The row from which distances are taken. Default: the root of the largest tree."""


class Neuron(_Tree):
    """A tree in space, or several. It unpacks as its points, parents and soma."""

    types: Any = None
    """Each node's type in SWC: 1 soma, 2 axon, 3 basal dendrite, 4 apical dendrite."""

    unit: str | None = None

    def __new__(
        cls, points: Any, parents: Any, soma: Any = None, types: Any = None, unit: str | None = None
    ) -> Self:
        neuron = super().__new__(cls, points, parents, soma)
        neuron.types, neuron.unit = types, unit
        return neuron

    @property
    def record(self) -> ItemRecord:
        """What ``census``, the cache and the pictures see of it."""
        fields = {} if self.types is None else {"type": _TYPE_NAMES[self.roles]}
        return ItemRecord(self.points, fields, Geometry(unit=self.unit))

    @cached_property
    def roles(self) -> Labels:
        """Its types, cleared up. A node of no standard type continues its parent's neurite."""
        if self.types is None:
            return np.where(np.arange(len(self.points)) == self.soma, _SOMA, _OTHER)
        marked = (self.types == _SOMA) & (self.types != _SOMA).any()
        pieces = _roots(np.where(marked & marked[self.parents], self.parents, -1))
        is_typed = np.isin(self.types, (_AXON, _BASAL, _APICAL))
        roles = np.where(is_typed, self.types, _OTHER)[_roots(np.where(is_typed, -1, self.parents))]
        roles[_outlines(self.points, self.parents, self.types)] = _OUTLINE
        roles[pieces == pieces[self.soma]] = _SOMA
        return np.asarray(roles, dtype=np.int64)


class Neurons(ItemKind):
    """A traced neuron, or any other tree in space: ``points``, each with one of ``parents``."""

    name = "neuron"
    nouns = ("neuron", "neurons")
    point_noun = "nodes"
    may_be_a_row = False
    measures = {
        "size": Measure("cable length"),
        "count": Measure("the number of nodes"),
        "tips": Measure("the number of tips"),
        "axon": Measure("the length of axon traced", "--lens branches:neurites=dendrites"),
    }

    def recognises(self, value: Any) -> bool:
        return hasattr(value, "points") and hasattr(value, "parents")

    def check(self, value: Any) -> Neuron:
        if not self.recognises(value):
            raise InputError(f"a neuron has points and parents; got {type(value).__name__}")
        points, parents = as_floats(value.points), as_floats(value.parents)
        if points.shape != (parents.size, 3) or parents.ndim != 1 or not parents.size:
            raise InputError(f"needs x, y, z and a parent for each node; got points {points.shape}")
        if not np.isfinite(points).all():
            raise InputError("has a coordinate that is NaN or infinite")
        if not np.isin(parents, np.arange(-1, len(points))).all():
            raise InputError(f"a parent is a row from 0 to {len(points) - 1}, or -1 for a root")
        rows = parents.astype(np.int64)
        roots = _roots(rows)
        if (rootless := rows[roots] >= 0).any():
            raise InputError(f"node {roots[rootless][0]} (counting from 0) is its own ancestor")
        soma = getattr(value, "soma", None)
        if soma is not None and soma not in range(len(rows)):
            raise InputError(f"the soma is a row from 0 to {len(rows) - 1}; got {soma!r:.40}")
        if (types := getattr(value, "types", None)) is not None:
            if (types := as_floats(types)).shape != rows.shape:
                raise InputError(f"has types of shape {types.shape} for {len(rows)} nodes")
            soma = _soma(points, rows, types) if soma is None else soma
        soma = np.bincount(roots).argmax() if soma is None else soma
        return Neuron(points, rows, int(soma), types, getattr(value, "unit", None))

    def arrays(self, item: Item) -> Sequence[Any]:
        return [item.points, item.parents, np.array([item.soma]), item.roles]

    def default_lenses(self, items: Sequence[Item]) -> Sequence[Any]:
        """Where the files tell axons from dendrites, the two are never in one diagram."""
        held = census(items)
        cells = {name: each.items for name, each in held.categories.get("type", {}).items()}
        has_axons = bool(cells.pop("axon", 0))
        is_typed = (has_axons or len(cells) > 1) and sum(cells.values()) > held.n_items / 2
        seen = "dendrites" if is_typed and has_axons else None
        usual = [Branches(neurites=seen), Arbor(neurites=seen), Proportions(neurites=seen)]
        return [*usual, Neurites()] if is_typed else usual

    def measure(self, item: Item) -> Mapping[str, float]:
        whole, axon = _length("all", item), _length("axon", item)
        tips = len(_tips("all", item))
        return {"size": whole, "count": len(item.points), "tips": tips, "axon": axon}

    def sketch(self, item: Item, most: int) -> Sketch:
        """Some of the nodes, each joined to the nearest of its ancestors among them."""
        rows = np.arange(len(item.points))
        shown = (rows % (1 + len(rows) // most) == 0) | (item.parents < 0)
        shown &= item.roles != _OUTLINE
        nearest, numbers = _roots(np.where(shown, -1, item.parents)), shown.cumsum() - 1
        children = np.flatnonzero(shown & (item.parents >= 0))
        lines = numbers[np.column_stack([children, nearest[item.parents[children]]])]
        return Sketch(points=item.points[shown], lines=lines, places=rows[shown], unit="")

    def examples(self, rng: np.random.Generator) -> Sequence[Item]:
        """One tree, and one with a piece that has come loose."""
        parents = np.array([-1, *(rng.integers(max(0, row - 4), row) for row in range(1, 40))])
        points = rng.normal(size=(40, 3)).cumsum(axis=0)
        types = np.repeat([_SOMA, _BASAL, _AXON], [1, 19, 20])
        loose = np.where(parents == 30, -1, parents)
        return [Neuron(points, parents, None, types), Neuron(points, loose, 5, types)]

    def altered(self, item: Item, change: Change, rng: np.random.Generator) -> Item | None:
        points, parents, soma = item
        if change == "order":
            order = rng.permutation(len(points))
            rows = np.append(np.argsort(order), -1)
            types = None if item.types is None else item.types[order]
            return Neuron(points[order], rows[parents[order]], rows[soma], types)
        turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
        moved = {"position": points + 7, "rotation": points @ turn, "size": points * 3.7}
        return Neuron(moved[change], parents, soma, item.types) if change in moved else None


# The reader

_SWC_COLUMNS = "id, type, x, y, z, radius and parent"
_COLUMNS = {
    "id": r"n|no|id|index|(node|point|sample|treenode|row)(id|no|num(ber)?)?",
    "type": r"t|(node|swc)?type(id)?|label|structure(id(entifier)?)?|compartment",
    "x": r"x(pos(ition)?|coord)?",
    "y": r"y(pos(ition)?|coord)?",
    "z": r"z(pos(ition)?|coord)?",
    "parent": r"p|pid|link|parent\w*",
}
_USUAL_ORDER = {"id": 0, "type": 1, "x": 2, "y": 3, "z": 4, "parent": 6}
_TYPE_WORDS = {"soma": _SOMA, "axon": _AXON, "apic": _APICAL, "basal": _BASAL, "dend": _BASAL}
_UNITS = {
    "µm": r"neuromorpho|stdswc|\bunits?\W*(1(\.0)? )?(micro(n|met)|[uµ]m\b)",
    "nm": r"\bunits?\W*(1(\.0)? )?(nanomet|nm\b)",
}


class Swc(Reader):
    """A neuron in SWC format. Its rows may come in any order, and may hold several trees."""

    name = "swc"
    extensions = (".swc",)

    def read(self, source: Source) -> list[Found]:
        text = source.text()
        lines, columns = _swc_columns(text)
        points = np.hstack([source.numbers(columns[axis], lines, 1) for axis in "xyz"])
        parents = _parent_rows(lines, columns["id"], columns["parent"])
        words = columns.get("type", ["0"] * len(lines))
        codes = {word: _type_code(word) for word in set(words)}
        types = np.array([codes[word] for word in words])
        if not 0 < (types == _SOMA).sum() < max(len(types), 2):
            source.note("marks no soma, so distances are from the root of its largest tree")
        if _outlines(points, parents, types).any():
            source.note("has a loose outline, such as a slice's, which was left out")
        unit = next(
            (x for x, words in _UNITS.items() if re.search(words, text[:5000].lower())), None
        )
        return [Found(Neuron(points, parents, None, types, unit), "neuron")]


def _swc_columns(text: str) -> tuple[list[int], dict[str, list[str]]]:
    """The numbers of the lines that hold nodes, and the columns, in any order that is named."""
    lines, rows = [], []
    order, width, headings = _USUAL_ORDER, 7, []
    for number, line in enumerate(text.split("\n"), 1):
        row = _cells(line.partition("#")[0], width)
        if not rows and not re.match(r"[-+]?\d", "".join(row)):
            headings.append(_cells(line.strip().lstrip("#"), 5))
        elif any(row):
            if not rows:
                order = _named_order(headings, _cells(line.partition("#")[0], 5), line) or order
                width = max(order.values()) + 1
                row = _cells(line.partition("#")[0], width)
            if len(row) < width:
                raise InputError(f"line {number}: has {len(row)} columns; SWC has {_SWC_COLUMNS}")
            lines.append(number)
            rows.append(row)
    if not rows:
        raise InputError(f"holds no rows of {_SWC_COLUMNS}")
    return lines, {name: [row[column] for row in rows] for name, column in order.items()}


def _cells(line: str, width: int) -> list[str]:
    if '"' in line:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^\s,;"]+', line)]
    row = line.replace(";", " ").replace(", ", " ").split()
    # Where spaces do not separate the columns, commas do. Otherwise they mark decimals.
    return row if len(row) >= width or "," not in line else re.split(r"\s*,\s*|\s+", line.strip())


def _named_order(headings: list[list[str]], row: list[str], line: str) -> dict[str, int] | None:
    for heading in reversed(headings):
        # R names its rows, in quotes, and gives that column no name.
        shift = len(row) == len(heading) + 1 and line.startswith('"')
        names = [re.sub(r"[\W_]|\(.*", "", cell.lower().partition("(")[0]) for cell in heading]
        order = {
            role: column
            for column, name in reversed(list(enumerate(names, shift)))
            for role, pattern in _COLUMNS.items()
            if re.fullmatch(pattern, name)
        }
        if len(names) + shift == len(row) and {*order, "type"} == set(_COLUMNS):
            return order
    return None


def _parent_rows(lines: list[int], ids: list[str], parent_ids: list[str]) -> Labels:
    rows: dict[int | Decimal, int] = {}
    for row, cell in enumerate(ids):
        if rows.setdefault(_node_id(cell, lines[row]), row) != row:
            raise InputError(f"line {lines[row]}: node {cell} is listed twice")
    parents = np.full(len(ids), -1)
    for row, cell in enumerate(parent_ids):
        # Some programs give a root the parent 0, or itself, or none.
        parent = -1 if cell.lower() in ("", "na", "nan", "none") else _node_id(cell, lines[row])
        if parent > 0 and parent not in rows:
            raise InputError(f"line {lines[row]}: its parent {cell} is no node")
        parents[row] = rows.get(parent, -1)
    parents[parents == np.arange(len(parents))] = -1
    roots = _roots(parents)
    for row in roots[parents[roots] >= 0][:1]:
        raise InputError(f"line {lines[row]}: node {ids[row]} is its own ancestor")
    return parents


def _node_id(cell: str, line: int) -> int | Decimal:
    """Exactly, since the ids of connectomes have more digits than a float."""
    if cell.isdecimal() and len(cell) < 100:
        return int(cell)
    try:
        if (number := Decimal(cell.replace(",", ".").replace("−", "-"))).is_finite():
            return number
    except InvalidOperation:
        pass
    raise InputError(f"line {line}: {cell!r:.40} is not a number")


def _type_code(cell: str) -> float:
    try:
        return float(np.nan_to_num(float(cell.replace(",", "."))))
    except ValueError:
        return next((code for word, code in _TYPE_WORDS.items() if word in cell.lower()), _OTHER)


# The lenses

_NEAR_AND_FAR = ("near the soma", "far from it")
_SHARES = (np.arange(24) + 0.5) / 24
_FEWEST_SECTIONS = 8
_UNEVEN = 4
"""Axons whose lengths vary more than so many times were probably not traced to their ends."""


class NeuronLens(VertexLens):
    kinds = ("neuron",)
    ignores: ClassVar[tuple[Change, ...]] = ("position", "rotation", "order")
    honours = ("fields", "unit")

    def runs_in_threads(self) -> bool:
        return True


class CableLens(NeuronLens):
    """Distances along some of a neuron's cable."""

    neurites: Literal["all", "dendrites", "axon", "basal", "apical"] | None = Field(
        default=None, description="Which to see. Dendrites are all but the axon. Default: all."
    )

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        """A stored lens that has None was fitted on every row of its files, and still sees them."""
        return self.replace(neurites=self.neurites or "all")

    @abstractmethod
    def distances(self, cable: Neuron) -> Sequence[Array]:
        """A number at each node, for each part."""

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        cable, places = once(_cable, item, self.neurites)
        edges = _edges(cable)
        return [VertexFunction(each, edges, places=places) for each in self.distances(cable)]


class Branches(CableLens):
    """The distance from the soma, along the cable and straight (Kanari et al., 2018)."""

    name = "branches"
    phrase = "the length and reach of branches"

    def parts(self) -> Mapping[str, str]:
        return {"path": "branches", "reach": "outgrowths"}

    def distances(self, cable: Neuron) -> Sequence[Array]:
        return once(_from_soma, cable)

    def quantities(self) -> Sequence[Quantity]:
        return _branch_quantities(self.neurites or "all", "path", "reach")


class Arbor(CableLens):
    """The distance from the cable's centre and from its long axis. Neither needs a soma."""

    name = "arbor"
    phrase = "the extent and width of the arbor"

    def parts(self) -> Mapping[str, str]:
        return {"extent": "outer branches", "width": "side branches"}

    def distances(self, cable: Neuron) -> Sequence[Array]:
        return once(_from_middle, cable)

    def quantities(self) -> Sequence[Quantity]:
        arbor = f"the {_OWNERS.get(self.neurites or '', '')}arbor's"
        return [
            Quantity(
                f"{arbor} reach from its {middle}",
                part,
                "{length}",
                of_bars=_tip_values,
                marked="the branch that reaches farthest",
                ramp=(f"near the {middle}", "far from it"),
            )
            for part, middle in (("width", "long axis"), ("extent", "centre"))
        ]


class Proportions(CableLens):
    """The distances of the lenses branches and arbor, each as a share of its greatest."""

    name = "proportions"
    phrase = "the proportions of branches"
    ignores = (*NeuronLens.ignores, "size")

    def parts(self) -> Mapping[str, str]:
        return {**Branches().parts(), **Arbor().parts()}

    def distances(self, cable: Neuron) -> Sequence[Array]:
        distances = *once(_from_soma, cable), *once(_from_middle, cable)
        return [each / (each.max() or 1) for each in distances]

    def quantities(self) -> Sequence[Quantity]:
        own = _OWNERS.get(self.neurites or "", "")
        phrase, unit = f"the number of {own}branches longer than {{}}", "% of the longest path"
        return [Quantity(phrase, "path", unit, of_bars=_percentages, ramp=_NEAR_AND_FAR)]


class Neurites(NeuronLens):
    """Each type of neurite by itself: its branches, and the lengths of its sections between forks.

    The sections' quantiles do not depend on how much was traced, so they alone are seen of axons
    whose lengths vary as if cut short. Axons that are often mere stubs are not seen at all.
    """

    name = "neurites"
    phrase = "their axons, and their basal and apical dendrites"

    whole: tuple[Literal["dendrites", "axon", "basal", "apical"], ...] | None = Field(
        default=None, description="The types whose branches are seen. Default: those fully traced."
    )
    sections: tuple[Literal["dendrites", "axon", "basal", "apical"], ...] | None = Field(
        default=None, description="The types whose sections are seen."
    )
    cut_axons: bool = Field(default=False, description="Learned: whether axons look cut short.")

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        names = census(items).categories.get("type", {})
        has_both = "basal dendrite" in names and "apical dendrite" in names
        whole, sections = ["basal", "apical"] * has_both, ["basal", "apical"] * has_both
        sections, is_cut = sections or ["dendrites"], self.cut_axons
        if "axon" in names and self.whole is None:
            lengths = [_sections("axon", item) for item in items]
            short, long = np.quantile([each.sum() for each in lengths], [0.1, 0.9])
            is_cut = bool(long > _UNEVEN * short or not long)
            has_forks = np.quantile(list(map(len, lengths)), 0.1) >= _FEWEST_SECTIONS
            whole += ["axon"] * (not is_cut)
            sections += ["axon"] * bool(has_forks or not is_cut)
        return self.replace(
            whole=whole if self.whole is None else self.whole,
            sections=sections if self.sections is None else self.sections,
            cut_axons=is_cut,
        )

    def notes(self) -> Sequence[str]:
        has_sections = "axon" in (self.sections or ())
        seen = "only their spacing of forks is seen" if has_sections else "they are left out"
        return [
            f"The axons' lengths vary more than {_UNEVEN}-fold, as if many were cut or partly "
            f"traced, so {seen}. If they are whole, add --lens 'neurites:whole=[axon]' to "
            "--lens default."
        ] * self.cut_axons

    def parts(self) -> Mapping[str, str]:
        parts = {
            f"{name} {part}": _OWNERS[name] + noun
            for name in self.whole or ()
            for part, noun in Branches().parts().items()
        }
        return parts | {f"{x} sections": f"{_OWNERS[x]}sections" for x in self.sections or ()}

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        lenses = [Branches(neurites=name) for name in self.whole or ()]
        return [function for lens in lenses for function in lens.functions(item, kind)]

    def diagrams(self, item: Item, kind: Kind) -> Diagrams:
        """Sections give 24 bars up to the quantiles of their lengths' square roots."""
        lengths = [np.sqrt(_sections(name, item)) for name in self.sections or ()]
        levels = [np.quantile(each, _SHARES) if len(each) else each for each in lengths]
        return [*super().diagrams(item, kind), *(np.column_stack([0 * x, x]) for x in levels)]

    def colours(self, item: Item, kind: Kind, part: str) -> Any:
        return None if part.endswith("sections") else super().colours(item, kind, part)

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> Any:
        return None if part.endswith("sections") else super().locate(item, kind, part, bars)

    def quantities(self) -> Sequence[Quantity]:
        medians = [
            Quantity(
                f"the median length of unbranched {_OWNERS[name]}sections",
                f"{name} sections",
                "{length}",
                of_item=partial(_median_section, name),
            )
            for name in self.sections or ()
        ]
        own = (_branch_quantities(x, f"{x} path", f"{x} reach") for x in self.whole or ())
        return [*(each for found in own for each in found), *medians]


def _branch_quantities(neurites: str, path: str, reach: str) -> list[Quantity]:
    own = _OWNERS.get(neurites, "")
    tips = partial(_tips, neurites)
    return [
        Quantity(
            f"the {own}cable's reach from the soma",
            reach,
            "{length}",
            of_bars=_tip_values,
            marked="the branch that reaches farthest",
            ramp=_NEAR_AND_FAR,
        ),
        Quantity(
            f"the total length of {own}cable", path, "{length}", None, partial(_length, neurites)
        ),
        Quantity(f"the number of {own}tips", path, of_item=lambda x: len(tips(x)), places=tips),
        Quantity(
            f"the number of {own}branches longer than {{}}", path, "{length}", ramp=_NEAR_AND_FAR
        ),
    ]


def _tip_values(bars: Array) -> Array:
    """Peaks are the bars of the negated values."""
    return -bars[:, 0]


def _percentages(bars: Array) -> Array:
    return 100 * (bars[:, 1] - bars[:, 0])


# The geometry of trees


def _roots(parents: Labels) -> Labels:
    """Each node's root, by doubling steps. For a node below a loop, some node of the loop."""
    above = np.where(parents < 0, np.arange(len(parents)), parents)
    for _ in range(len(parents).bit_length()):
        above = above[above]
    return above


def _edges(neuron: Neuron) -> Labels:
    children = np.flatnonzero(neuron.parents >= 0)
    return np.column_stack([children, neuron.parents[children]])


def _segment_lengths(neuron: Neuron) -> Array:
    children, parents = _edges(neuron).T
    return np.asarray(np.linalg.norm(neuron.points[children] - neuron.points[parents], axis=1))


def _children(parents: Labels) -> Labels:
    return np.bincount(parents[parents >= 0], minlength=len(parents))


def _outlines(points: Array, parents: Labels, types: Array) -> Any:
    """Whether each node is of a loose line with no fork, that closes or has no neurite's type."""
    roots, children, size = _roots(parents), _children(parents), len(parents)
    in_cell = np.isin(roots, roots[(children > 1) | (types == _SOMA)])
    if in_cell.all() or not in_cell.any():
        return np.zeros(size, dtype=bool)
    own_types = [_AXON, _BASAL, _APICAL, *np.unique(types[in_cell])]
    # A soma that is joined to nothing tells nothing of the neurites' types.
    is_bare = (types[in_cell] == _SOMA).all() and not np.isin(types, own_types[:3]).any()
    is_typed = np.isin(roots, roots[np.isin(types, own_types) | is_bare])
    steps = np.linalg.norm(points - points[parents], axis=1) * (parents >= 0)
    gaps = np.bincount(
        roots, np.linalg.norm(points - points[roots], axis=1) * (children == 0), size
    )
    closes = 5 * gaps < np.bincount(roots, steps, size)
    return ~in_cell & (closes[roots] & (np.bincount(roots)[roots] > 5) | ~is_typed)


def _soma(points: Array, parents: Labels, types: Array) -> int:
    """The first node of type 1 in the largest tree that has one, or else the largest's root."""
    roots = _roots(parents)
    sizes, is_soma = np.bincount(roots, ~_outlines(points, parents, types))[roots], types == _SOMA
    starts = np.flatnonzero(is_soma & ~np.append(is_soma, False)[parents]).tolist()
    return int(
        min(starts or np.flatnonzero(parents < 0), key=lambda k: (-sizes[k], parents[k] >= 0))
    )


def _cable(neuron: Neuron, neurites: str | None) -> tuple[Neuron, Labels | None]:
    """Some of the neurites, on a soma that is one point, and the rows that they had."""
    if neurites is None:
        return neuron, None
    is_soma, rows = neuron.roles == _SOMA, np.arange(len(neuron.points))
    first = rows[is_soma & ~np.append(is_soma, False)[neuron.parents]][0]
    kept = np.isin(neuron.roles, _CODES[neurites]) | (rows == first)
    numbers = np.append(np.where(kept, kept.cumsum() - 1, -1), -1)
    numbers[rows[is_soma]] = numbers[first]
    points = neuron.points[kept]
    points[numbers[first]] = neuron.points[is_soma].mean(axis=0)
    return Neuron(points, numbers[neuron.parents[kept]], numbers[first]), rows[kept]


def _length(neurites: str, neuron: Neuron) -> float:
    return float(_segment_lengths(once(_cable, neuron, neurites)[0]).sum())


def _tips(neurites: str, neuron: Neuron) -> Any:
    """The row of each, in an array of its own."""
    cable, places = once(_cable, neuron, neurites)
    is_tip = np.bincount(_edges(cable).ravel(), minlength=len(cable.points)) == 1
    is_tip[cable.soma] = False
    return np.asarray(places)[is_tip, None]


def _sections(neurites: str, neuron: Neuron) -> Array:
    """The lengths of the unbranched stretches of cable."""
    cable = once(_cable, neuron, neurites)[0]
    is_break = (_children(cable.parents) > 1) | (cable.parents < 0)
    is_break[cable.soma] = True
    firsts = _roots(np.where(is_break[cable.parents], -1, cable.parents))
    lengths = np.bincount(firsts[cable.parents >= 0], _segment_lengths(cable))
    return np.asarray(lengths[lengths > 0], dtype=np.float64)


def _median_section(neurites: str, neuron: Neuron) -> float:
    lengths = _sections(neurites, neuron)
    return float(np.median(lengths)) if len(lengths) else np.nan


def _from_soma(neuron: Neuron) -> tuple[Array, Array]:
    """Along the cable, and straight. A loose tree starts at its root's straight distance."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    roots, ends = _roots(neuron.parents), tuple(_edges(neuron).T.astype(np.int32))
    starts = np.where(roots == roots[neuron.soma], neuron.soma or 0, roots)
    cable = csr_array((_segment_lengths(neuron), ends), shape=(len(roots),) * 2)
    along = dijkstra(cable, directed=False, indices=np.unique(starts), min_only=True)
    straight = np.linalg.norm(neuron.points - neuron.points[neuron.soma], axis=1)
    return along + straight[starts], straight


def _from_middle(neuron: Neuron) -> tuple[Array, Array]:
    """From the centre, and from the long axis. Nodes count by the cable around them."""
    size = len(neuron.points)
    cable = np.bincount(_edges(neuron).ravel(), _segment_lengths(neuron).repeat(2), size)
    shares = cable / cable.sum() if cable.any() else np.full(size, 1 / size)
    offsets = neuron.points - shares @ neuron.points
    across = np.linalg.eigh(offsets.T * shares @ offsets)[1][:, :2]
    extent, width = (np.linalg.norm(each, axis=1) for each in (offsets, offsets @ across))
    # A straight cable's width is rounding error, which shares of the greatest would blow up.
    return extent, width * (width.max() > 1e-6 * extent.max())


@hookimpl
def topokern_kinds() -> list[type[ItemKind]]:
    return [Neurons]


@hookimpl
def topokern_readers() -> list[type[Reader]]:
    return [Swc]


@hookimpl
def topokern_lenses() -> list[type[Lens]]:
    return [Branches, Arbor, Proportions, Neurites]
