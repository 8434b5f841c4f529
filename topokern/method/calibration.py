"""Settles a recipe's open choices, from the training items."""

from collections.abc import Mapping, Sequence
from typing import Any

from topokern.common.types import Item, Kind, Shape
from topokern.components.resolver import kind_named, resolve
from topokern.data.dataset import Dataset
from topokern.data.item_record import ASPECTS
from topokern.errors import ComponentError, InputError
from topokern.execution.runtime import blaming
from topokern.method.ignored import notes_on
from topokern.method.recipe import DiagramRecipe
from topokern.method.sample import Sample
from topokern.method.settings import KIND_LENSES, Settings
from topokern.method.steps import steps_before
from topokern.stages.component import learned
from topokern.stages.data import Preprocessor
from topokern.stages.kinds import ItemKind
from topokern.stages.lenses import PLAIN, Lens
from topokern.stages.persistence import DiagramFilter, Filtration

# A field of more names than this holds ids, of which new ones are no news.
_MOST_NAMES = 200


def calibrate(settings: Settings, data: Dataset, seed: int) -> DiagramRecipe:
    """Settle every open choice from the training items, and refuse what would be too costly."""
    assert data.shapes is not None
    kind = kind_named(data.kind)
    filters = settings.diagram_filter
    if not any(step.removes_infinite for step in filters):
        raised = {"raise_cap": kind.holds_diagrams and settings.preset.raises_cap}
        filters = (settings.added.infinite_bars.model_copy(update=raised), *filters)
    common: dict[str, Any] = {
        "kind": data.kind,
        "width": kind.width(data.shapes[0]),
        "keeps_clouds": any(kernel.compares_points() for kernel in settings.kernels),
    }
    if kind.holds_diagrams:
        return DiagramRecipe(**common, **_for_diagrams(settings, data, filters))
    sample = Sample(data, seed, settings.preset)
    steps, converted = _calibrate_steps(settings, sample)
    filtration = _plain_filtration(settings, sample.kind_after(steps))
    wanted = _wanted_lenses(settings, sample, steps, filtration)
    plain: dict[str, Any] = {"filtration": None, "max_degree": -1}
    if filtration and PLAIN in wanted:
        plain = _calibrate_plain(settings, filtration, sample, steps)
    elif converted is not None and converted == len(steps) - 1:
        named = [resolve(Lens, lens) for lens in wanted]
        steps = steps[:converted] if all(data.kind in lens.kinds for lens in named) else steps
    for kernel in settings.kernels:
        if kernel.compares_points() and kernel.takes != (found := sample.kind_after(steps)):
            raise InputError(f"a cloud kernel needs clouds, but the items are of kind {found!r}")
    lenses = [_calibrate_lens(resolve(Lens, x), sample, steps) for x in wanted if x != PLAIN]
    common |= {"preprocess": steps, "lenses": lenses, "aspects": sample.aspects}
    if any("fields" in lens.honours for lens in lenses):
        held = sample.as_given.categories.items()
        common["categories"] = {
            title: [*names] for title, names in held if len(names) <= _MOST_NAMES
        }
    recipe = DiagramRecipe(diagram_filter=filters, **common, **plain)
    # The paths come first, since they refuse a lens that is listed twice.
    notes = tuple(
        dict.fromkeys(notes_on(recipe, sample, settings.preset) if recipe.paths() else ())
    )
    return recipe.model_copy(update={"notes": notes})


def _for_diagrams(
    settings: Settings, data: Dataset, filters: Sequence[DiagramFilter]
) -> dict[str, Any]:
    assert data.shapes is not None
    needs_points = any(isinstance(lens, Lens) for lens in settings.lenses)
    if needs_points or settings.preprocess or any(k.compares_points() for k in settings.kernels):
        raise InputError(
            "diagrams have no points, so no preprocess step or cloud kernel applies, and no lens"
        )
    given = [view for view in getattr(data.items[0], "names", ()) if "/" in view]
    degrees = max(map(len, data.shapes)) - len(given)
    return {
        "preprocess": (),
        "filtration": None,
        "max_degree": _top_degree(settings, degrees - 1) if degrees else -1,
        "diagram_filter": [step.calibrate(data.items) for step in filters],
        "given_views": given,
    }


def _calibrate_steps(settings: Settings, sample: Sample) -> tuple[list[Preprocessor], int | None]:
    """The steps, and the position of a conversion that was added for the filtration's sake."""
    wanted, kind, at = list(settings.preprocess), kind_named(sample.data.kind), None
    unfit = kind.name not in settings.filtration.kinds and not any(step.makes for step in wanted)
    if unfit and kind.conversion:
        at = next((i for i, step in enumerate(wanted) if kind.name not in step.kinds), len(wanted))
        wanted.insert(at, resolve(Preprocessor, kind.conversion))
    steps: list[Preprocessor] = []
    for step in wanted:
        _check_kind(step, sample.kind_after(steps))
        steps.append(step.calibrate(sample.after(steps, step.honours), sample.kind_after(steps)))
    return steps, at


def _plain_filtration(settings: Settings, kind: Kind) -> Filtration | None:
    if settings.filtration.name != "auto":
        return settings.filtration
    name = kind_named(kind).filtration
    return resolve(Filtration, name) if name else None


def _wanted_lenses(
    settings: Settings, sample: Sample, steps: Sequence[Preprocessor], plain: Filtration | None
) -> list[Any]:
    asked: list[Any] = [*settings.lenses]
    if plain is None and settings.preset.leaves_out_lenses:
        asked = [KIND_LENSES]
    if KIND_LENSES in asked:
        # A lens that is listed takes the place of the default one of its name.
        listed = {lens.name for lens in asked if isinstance(lens, Lens)}
        own = _default_lenses(settings, sample, steps, plain)
        kept = [lens for lens in own if lens == PLAIN or lens.name not in listed]
        asked = [*kept, *(lens for lens in asked if lens != KIND_LENSES)]
    wanted = [lens for lens in asked if plain or lens != PLAIN]
    if not wanted:
        raise ComponentError(
            f"kind {sample.data.kind!r} has no default lens or filtration: set lenses or filtration"
        )
    return wanted


def _default_lenses(
    settings: Settings, sample: Sample, steps: Sequence[Preprocessor], plain: Filtration | None
) -> list[Any]:
    kind = kind_named(sample.data.kind)
    early = steps[: steps_before(None, steps, kind.name)]
    with blaming(f"kind {kind.name!r}"):
        own = kind.default_lenses(sample.after(early, ASPECTS * settings.preset.sees_records))
        if isinstance(own, str) or not isinstance(own, Sequence):
            raise ComponentError(f"default_lenses must return a list; got {own!r:.60}")
        own = [lens if lens == PLAIN else resolve(Lens, lens) for lens in own]
    if not sample.has("cell", early):
        return own
    return [x for x in own if "cell" in getattr(plain if x == PLAIN else x, "honours", ())] or own


def calibrated_lens(lens: Lens, items: Sequence[Item], kind: Kind) -> Lens:
    """The lens with all that it learns, once its channels are known to have usable names."""
    lens = learned(Lens, lens.calibrate, items, kind)
    if not (isinstance(parts := lens.parts(), Mapping) and parts):
        raise ComponentError(
            f'parts must map names to nouns, as in {{"peaks": "limbs"}}; got {parts!r:.60}'
        )
    if lens.name == PLAIN or "/" in lens.name:
        raise ComponentError(f"a lens cannot be named {PLAIN!r}, or have a slash in its name")
    return lens


def _calibrate_lens(lens: Lens, sample: Sample, steps: Sequence[Preprocessor]) -> Lens:
    steps = steps[: steps_before(lens, steps, sample.data.kind)]
    kind = sample.kind_after(steps)
    _check_kind(lens, kind)
    with blaming(f"lens {lens.name!r}"):
        lens = calibrated_lens(lens, sample.after(steps, lens.honours), kind)
    name, shape = sample.largest(steps)
    with blaming(f"{name}: lens {lens.name!r}"):
        lens.check(shape, kind)
    return lens


def _calibrate_plain(
    settings: Settings, filtration: Filtration, sample: Sample, steps: Sequence[Preprocessor]
) -> dict[str, Any]:
    kind = kind_named(sample.kind_after(steps))
    _check_kind(filtration, kind.name)
    name, shape = sample.largest(steps)
    with blaming(name):
        top = _top_degree(settings, kind.usual_degree(shape))
        filtration = filtration.calibrate(shape, kind.name, top)
        # Alone, the plain lens is promised to treat an item's values as it always has.
        is_pinned = settings.preset.leaves_out_lenses or not settings.preset.sees_records
        aspects = [each for each in filtration.honours if each != "fields" or not is_pinned]
        filtration = learned(Filtration, filtration.adapted, sample.after(steps, aspects))
        fields: dict[str, Any] = {"filtration": filtration, "max_degree": top}
        size = _sample_size(settings, filtration, shape, kind, top)
        # A thinned crystal has voids that the crystal has not.
        is_periodic = "cell" in filtration.honours and sample.has("cell", steps)
        if size and not (is_periodic and settings.max_points == "auto"):
            fields["subsample"] = {"name": kind.subsampler, "n_points": size}
            if shape[0] > size:
                fields["subsampled_from"], shape = shape[0], kind.subsampled(shape, size)
        filtration.check(shape, kind.name, top)
    return fields


def _check_kind(step: Preprocessor | Filtration | Lens, kind: Kind) -> None:
    if kind not in step.kinds:
        raise ComponentError(
            f"{step.stage} {step.name!r} takes kind {' or '.join(step.kinds)}, not {kind}"
        )


def _top_degree(settings: Settings, usual: int) -> int:
    if settings.max_degree is not None:
        return settings.max_degree
    views = [view for kernel in settings.kernels for view in kernel.views or ["union"]]
    named = [int(view[1:]) for view in views if view[1:].isdecimal()]
    return max(*named, usual if "union" in views else 0, 0)


def _sample_size(
    settings: Settings, filtration: Filtration, shape: Shape, kind: ItemKind, max_degree: int
) -> int | None:
    if settings.max_points == "all" or kind.subsampler is None:
        return None
    if settings.max_points != "auto":
        return settings.max_points
    subsampler = type(resolve(Preprocessor, kind.subsampler))
    if any(isinstance(step, subsampler) for step in settings.preprocess):
        return None
    return filtration.quick_size(shape, kind.name, max_degree)
