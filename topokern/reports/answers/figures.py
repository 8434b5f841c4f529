"""Figures fit for a paper: the map by a fact, a dendrogram, and a comparison's units."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from topokern.common.types import Array, Labels
from topokern.data.facts import GAP, Fact
from topokern.reports.drawing import literal, new_figure
from topokern.reports.pictures import palette
from topokern.results.comparison import ComparisonRecord, Feature
from topokern.results.design_checks import p_text

_MARKERS = "os^DvP"
_MOST_IN_A_KEY = 30
_MOST_NAMED_LEAVES = 300
_MOST_VECTOR_DOTS = 5000
_MOST_PANELS = 3
_RAMP = LinearSegmentedColormap.from_list("topokern", palette.RAMP)
# Text stays text, so that it can be edited, and a figure's bytes depend on its content alone.
_EDITABLE: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "topokern"}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def as_bytes(figure: Figure, extension: str) -> bytes:
    content = io.BytesIO()
    with rc_context(_EDITABLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=extension, dpi=300, metadata=_UNDATED.get(extension))
    return content.getvalue()


def map_by(places: Array, shares: Sequence[float], fact: Fact | None) -> Figure:
    figure = new_figure(6.4, 4.6)
    ax = figure.add_subplot()
    _dots(ax, places, fact, fact is not None and fact.is_measured())
    _as_map(ax, shares)
    return figure


def dendrogram(distances: Array, names: Sequence[str], fact: Fact | None) -> Figure:
    """By Ward's linkage, which suits distances that are Euclidean."""
    from scipy.cluster import hierarchy

    count, is_named = len(names), len(names) <= _MOST_NAMED_LEAVES
    merges = hierarchy.linkage(distances[np.triu_indices(count, 1)], "ward")
    # SciPy's own drawing recurses as deep as the tree, which many copies make too deep.
    rows = np.argsort(hierarchy.leaves_list(merges)).astype(float).tolist()
    heights, path = [0.0] * count, []
    for first, second, height, _ in merges.tolist():
        (x, y), (u, v) = ((heights[int(k)], rows[int(k)]) for k in (first, second))
        path += [(x, y), (height, y), (height, v), (u, v), (np.nan, np.nan)]
        rows.append((y + v) / 2)
        heights.append(height)
    figure = new_figure(7.2, 1.2 + 0.105 * count + 0.8 * (count < 20) if is_named else 9)
    ax = figure.add_subplot()
    ax.plot(*np.transpose(path), color="#4a5563", linewidth=0.7)
    leaves = np.column_stack([heights[:count], rows[:count]])
    _dots(ax, leaves, fact, fact is not None and fact.is_measured())
    named = (rows[:count], [literal(_short(name, 48)) for name in names]) if is_named else ([], [])
    ax.set_yticks(*named, fontsize=6.5)
    ax.tick_params(axis="y", length=0)
    ax.set(xlabel="distance (Ward's linkage)", ylim=(count - 0.3, -0.7))
    ax.spines[["top", "right", "left"]].set_visible(False)
    return figure


def comparison(found: ComparisonRecord) -> Figure:
    """The units on the map, and beside it the measures that differ most."""
    features = found.features[:_MOST_PANELS]
    rows, columns = 1 + (len(features) > 1), 1 + bool(features)
    figure = new_figure(7.2, 3.1 * rows if features else 4.4)
    ax, *panels = (figure.add_subplot(rows, columns, 1 + k) for k in range(1 + len(features)))
    fact = _groups(found)
    items = np.concatenate([unit.places for unit in found.units])
    if len(items) > len(found.units):
        sizes = [len(unit.places) for unit in found.units]
        owners = fact._replace(codes=np.repeat(fact.codes, sizes))
        _dots(ax, items, owners, found.is_numeric, is_faint=True)
    centres = np.array([np.mean(unit.places, axis=0) for unit in found.units])
    _dots(ax, centres, fact, found.is_numeric)
    _as_map(ax, found.axes)
    ax.set_title(f"all lenses\nR² = {found.effect:.2f}, p = {p_text(found.p_value)}", fontsize=8)
    for panel, feature in zip(panels, features, strict=True):
        _strips(panel, found, fact, feature)
    return figure


def _groups(found: ComparisonRecord) -> Fact:
    if found.is_numeric:
        return Fact.of(found.by, [float(unit.group) for unit in found.units])
    names = [group.name for group in found.groups]
    return Fact(found.by, np.array([names.index(x.group) for x in found.units]), np.array(names))


def _strips(ax: Any, found: ComparisonRecord, fact: Fact, feature: Feature) -> None:
    values = np.array(feature.values, dtype=float)
    if found.is_numeric:
        across = fact.values[fact.codes]
        ax.set_xlabel(literal(found.by), fontsize=8)
    else:
        across = fact.codes + _offsets(fact.codes)
        is_crowded = sum(map(len, fact.levels)) > 32
        slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
        ax.set_xticks(
            range(len(fact.values)), [literal(_short(x, 20)) for x in fact.levels], **slant
        )
        medians = np.array([feature.medians.get(name) for name in fact.levels], dtype=float)
        ticks = np.arange(len(medians))
        ax.hlines(medians, ticks - 0.35, ticks + 0.35, color="#222a35", linewidth=1.2, zorder=3)
    strata = np.array([unit.stratum for unit in found.units])
    for stratum in np.unique(strata) if strata.any() else ():
        own = np.flatnonzero(strata == stratum)
        if len(set(fact.codes[own])) == len(own):
            own = own[np.argsort(across[own])]
            ax.plot(across[own], values[own], color=palette.FADED, linewidth=0.6, zorder=0)
    _dots(ax, np.column_stack([across, values]), fact, found.is_numeric, has_key=False)
    title = textwrap.fill(feature.name, 40, max_lines=4)
    ax.set_title(f"{literal(title)}\ncorrected p = {p_text(feature.p_value)}", fontsize=8)
    ax.tick_params(labelsize=8)
    ax.spines[["top", "right"]].set_visible(False)


def _offsets(codes: Labels) -> Array:
    """Spreads each group's dots evenly across its strip."""
    found = np.zeros(len(codes))
    for code in np.unique(codes):
        found[codes == code] = np.linspace(-0.27, 0.27, (codes == code).sum() + 2)[1:-1]
    return found


def _dots(
    ax: Any,
    places: Array,
    fact: Fact | None,
    is_numeric: bool,
    is_faint: bool = False,
    has_key: bool = True,
) -> None:
    size = 9 if is_faint else float(np.clip(3000 / len(places), 2, 42))
    style = {"s": size, "lw": 0, "rasterized": len(places) > _MOST_VECTOR_DOTS, "zorder": 2}
    style |= {"alpha": 0.35} if is_faint else {}
    has_key = has_key and not is_faint
    if fact is None:
        ax.scatter(*places.T, color=palette.CLUSTERS[0], **style)
        return
    if not fact.known.all():
        ax.scatter(*places[fact.codes == GAP].T, color=palette.FADED, **style)
    if is_numeric:
        values = fact.values[fact.codes[fact.known]]
        dots = ax.scatter(*places[fact.known].T, c=values, cmap=_RAMP, **style)
        if has_key:
            ax.figure.colorbar(dots, ax=ax, label=literal(fact.name), shrink=0.8)
        return
    handles = [
        ax.scatter(
            *places[fact.codes == code].T,
            color=palette.of_cluster(code),
            # Shapes tell groups apart in grey too.
            marker=_MARKERS[code % len(_MARKERS)],
            **style,
        )
        for code in range(len(fact.values))
    ]
    if has_key and 0 < len(handles) <= _MOST_IN_A_KEY:
        ax.figure.legend(
            handles,
            [literal(_short(name, 28)) for name in fact.levels],
            title=literal(fact.name),
            loc="outside right upper",
            frameon=False,
            fontsize=8,
            title_fontsize=8,
            ncols=1 + (len(handles) > 15),
            markerscale=np.sqrt(36 / size),
        )


def _as_map(ax: Any, shares: Sequence[float]) -> None:
    ax.set_xlabel(f"axis 1, {shares[0]:.0%} of variance", fontsize=8)
    ax.set_ylabel(f"axis 2, {shares[1]:.0%}", fontsize=8)
    ax.tick_params(labelsize=8)
    ax.set_aspect("equal", adjustable="datalim")
    ax.spines[["top", "right"]].set_visible(False)


def _short(name: str, most: int) -> str:
    return name if len(name) <= most else f"…{name[1 - most :]}"
