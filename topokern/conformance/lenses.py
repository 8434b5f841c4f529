"""The conformance check for lenses."""

import json
import pickle
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, get_args

import cloudpickle
import numpy as np

from topokern.common import fingerprints
from topokern.common.types import Diagram, Diagrams, Item
from topokern.components.function_lenses import is_function, lens_class
from topokern.components.resolver import ComponentLike, kind_named, resolve
from topokern.data.item_record import content_beside
from topokern.method.calibration import calibrated_lens
from topokern.method.lens_paths import lens_diagrams, shown_to
from topokern.results.offers import checked_quantities
from topokern.stages.kernels import VIEW_PATTERN
from topokern.stages.kinds import ItemKind
from topokern.stages.lenses import Change, Lens

_ROUNDING = 1e-9


def check_lens(
    lens: ComponentLike | type[Lens] | Callable[[Any], Any],
    items: Sequence[Any] | None = None,
    *,
    kind: str | None = None,
    seed: int = 0,
) -> None:
    """Raise ``AssertionError``, naming the lens and the fault, unless it keeps its contract.

    It is tried on the examples of each kind that it takes, or on your own ``items``, for: words for
    the report, a diagram for each part, untouched inputs, the same bars after each change that it
    ``ignores`` (within its tolerance, and far nearer than another item's), places for its bars,
    and round trips through JSON and pickle.
    """
    given_lens: Any = lens
    base = resolve(Lens, lens_class(given_lens) if is_function(lens) else lens)
    rng = np.random.default_rng(seed)
    names = [kind] if kind else base.kinds if items is None else base.kinds[:1]
    for item_kind in map(kind_named, names):
        where = f"lens {base.name!r} on kind {item_kind.name!r}"
        try:
            given = item_kind.examples(rng) if items is None else items
            fault = next(_faults(base, item_kind, list(map(item_kind.check, given)), rng), None)
        except Exception as error:
            raise AssertionError(f"{where}: {type(error).__name__}: {error}") from error
        if fault:
            raise AssertionError(f"{where}: {fault}")


def _faults(
    lens: Lens, kind: ItemKind, items: list[Item], rng: np.random.Generator
) -> Iterator[str]:
    if not items:
        yield "the kind has no examples, so pass items"
    before = [_content(kind, item) for item in items]
    lens = calibrated_lens(lens, [shown_to(lens, item) for item in items], kind.name)
    if not (lens.phrase and all(lens.parts().values())):
        yield "it needs a phrase, and a noun for each part's bars"
    checked_quantities(lens.quantities())
    if not all(re.match(VIEW_PATTERN, view) for view in lens.views()):
        yield f"a part needs a name; got {', '.join(lens.views())}"
    found = [lens_diagrams(lens, item, kind) for item in items]
    if before != [_content(kind, item) for item in items]:
        yield "it changed its input"
    if not any(len(bars) for diagrams in found for bars in diagrams):
        yield "every diagram is empty, so nothing could be checked"
    # The control: other shapes must move the bars farther than any change that is ignored.
    apart = [[max(map(_movement, own, other)) for other in found] for own in found]
    if lens.ignores and len(items) > 1 and max(map(max, apart)) <= _ROUNDING:
        yield "it sees all the items alike, so what it ignores cannot be checked; pass others"
    for item, diagrams, row in zip(items, found, apart, strict=True):
        nearest = min((moved for moved in row if moved > _ROUNDING), default=np.inf)
        allowed = min(lens.tolerance, nearest / 2)
        yield from _broken_promises(lens, kind, item, diagrams, allowed, rng)
    yield from _places(lens, kind, shown_to(lens, items[0]), found[0])
    yield from _round_trips(lens, kind, items[0], found[0])


def _content(kind: ItemKind, item: Item) -> str:
    return fingerprints.of_arrays([*kind.arrays(item), *content_beside(item)])


def _broken_promises(
    lens: Lens,
    kind: ItemKind,
    item: Item,
    diagrams: Diagrams,
    allowed: float,
    rng: np.random.Generator,
) -> Iterator[str]:
    for change in lens.ignores:
        if change not in get_args(Change):
            yield f"ignores takes {', '.join(get_args(Change))}; got {change!r}"
        altered = kind.altered(item, change, rng)
        if altered is None:
            yield f"it ignores {change}, which the kind's altered method cannot change"
        after = lens_diagrams(lens, kind.check(altered), kind)
        for part, moved in zip(lens.parts(), map(_movement, diagrams, after), strict=True):
            if moved > allowed:
                control = ", over half as far as for another item" * (moved <= lens.tolerance)
                yield (
                    f"it claims to ignore {change}, but {part} moved by {moved:.2g} of its range"
                    + control
                )


def _places(lens: Lens, kind: ItemKind, item: Item, diagrams: Diagrams) -> Iterator[str]:
    for part, bars in zip(lens.parts(), diagrams, strict=True):
        longest = bars[np.argsort(bars[:, 0] - bars[:, 1])[:2]]
        places = lens.locate(item, kind.name, part, longest)
        if places is not None and (len(places) != len(longest) or not all(map(len, places))):
            yield f"locate must give some places for each bar of {part}"
        colours = lens.colours(item, kind.name, part)
        if colours is not None and len(colours[0]) != len(colours[1]):
            yield f"colours must give one value for each place of {part}"


def _round_trips(lens: Lens, kind: ItemKind, item: Item, diagrams: Diagrams) -> Iterator[str]:
    parameters = json.loads(json.dumps(lens.spec()))
    del parameters["name"]
    copies = {"JSON": type(lens)(**parameters), "pickle": pickle.loads(cloudpickle.dumps(lens))}
    for medium, copy in copies.items():
        if max(map(_movement, diagrams, lens_diagrams(copy, item, kind))) > _ROUNDING:
            yield f"bars change after {medium}; keep all that it learns in its parameters"


def _movement(first: Diagram, second: Diagram) -> float:
    """A lower bound on the bottleneck distance, as a share of the diagrams' range."""
    both = np.concatenate([first, second])
    if not (len(both) and np.ptp(both)):
        return 0.0
    angles = np.pi * np.arange(8) / 8
    directions = np.array([np.cos(angles), np.sin(angles)])
    one, other = (
        np.sort(np.vstack([own, rest @ np.full((2, 2), 0.5)]) @ directions, axis=0)
        for own, rest in ((first, second), (second, first))
    )
    return float(np.abs(one - other).max() / np.ptp(both) / 2)
