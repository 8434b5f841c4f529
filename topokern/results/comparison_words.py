"""A comparison's verdict and cautions, in words."""

from collections.abc import Iterator

from topokern.results.comparison import LEVEL, ComparisonRecord, Difference, Group
from topokern.results.design_checks import p_text, plural
from topokern.results.phrases import capitalised, listed

_UNEQUAL_SPREAD, _UNEQUAL_SIZE, _FEWEST_FOR_SPREAD = 1.3, 1.5, 4
_AS_MUCH = 0.9
_MOST_NAMED = 4


def headline(found: ComparisonRecord) -> str:
    if not min(found.degrees_of_freedom):
        return f"The effect of {found.by} cannot be tested in this design"
    if found.smallest_p > LEVEL:
        return f"There are too few replicates to tell whether topology depends on {found.by}"
    if found.is_numeric:
        verb = "changes" if found.p_value <= LEVEL else "shows no significant trend"
        return f"Topology {verb} with {found.by}"
    verb = "differs" if found.p_value <= LEVEL else "does not differ significantly"
    if len(found.groups) > _MOST_NAMED:
        return f"Topology {verb} by {found.by}"
    names = [group.name for group in found.groups]
    return f"Topology {verb} by {found.by}, {'among' if names[2:] else 'between'} {listed(names)}"


def sentence(found: ComparisonRecord) -> str:
    """The verdict, with all that a reader needs to judge it."""
    if not min(found.degrees_of_freedom):
        return f"{headline(found)}."
    test = [
        *(
            ["pseudo-F({}, {}) = {:.2f}".format(*found.degrees_of_freedom, found.statistic)]
            if found.statistic is not None
            else []
        ),
        f"R² = {found.effect:.2f} against {found.chance_effect:.2f} by chance",
        f"p = {p_text(found.p_value)}",
    ]
    return f"{headline(found)} (PERMANOVA: {', '.join(test)}; {permuted(found)})."


def permuted(found: ComparisonRecord) -> str:
    count = f"{'all ' * found.is_exact}{found.n_permutations:,} permutations"
    what = f"{found.n_items:,} items"
    if found.unit:
        units = f"{found.n_units:,} {plural(found.unit)}"
        how = f"{found.by} within each of {units}" if found.is_paired else f"{units}, kept whole"
        what = f"{how}, with {what} in all"
    return f"{count} of {what}" + f", within {found.within}" * bool(found.within)


def rivals(
    trivial: list[Difference], effect: float, chance: float, p_value: float
) -> Iterator[str]:
    """``effect`` is the kernel's, on the items that were measured."""
    if p_value <= LEVEL:
        least = chance + _AS_MUCH * (effect - chance)
        found = [each for each in trivial if each.p_value <= LEVEL and each.effect >= least]
    else:
        found = [each for each in trivial if each.p_value * len(trivial) <= LEVEL]
    if found:
        best, *rest = sorted(found, key=lambda each: -each.effect)
        figures = f"(R² {best.effect:.2f}, p = {p_text(best.p_value)})"
        how = f"alone differs as much {figures}, so it may be the cause"
        how = how if p_value <= LEVEL else f"does differ {figures}"
        too = f" So {'do' if rest[1:] else 'does'} {listed([x.phrase for x in rest])}."
        yield f"{capitalised(best.phrase)} {how}.{too * bool(rest)}"


def lone_lenses(lenses: list[Difference], p_value: float) -> Iterator[str]:
    best = min(lenses, key=lambda lens: lens.p_value)
    if best.p_value <= LEVEL < p_value:
        yield (
            f"One lens alone does show a difference, which the others dilute: {best.name}, which "
            f"sees {best.phrase} (R² {best.effect:.2f}, corrected p = {p_text(best.p_value)})."
        )


def unequal_spreads(groups: list[Group], p_value: float) -> Iterator[str]:
    """The test then rejects too readily that the centres agree (Anderson and Walsh, 2013)."""
    groups = [group for group in groups if group.n_units >= _FEWEST_FOR_SPREAD]
    if p_value > LEVEL or not groups:
        return
    loose, large = max(groups, key=lambda x: x.spread), max(groups, key=lambda x: x.n_units)
    is_looser = loose.spread > _UNEQUAL_SPREAD * large.spread
    if is_looser and large.n_units >= _UNEQUAL_SIZE * loose.n_units:
        yield (
            f"{loose.name} is both smaller and more varied than {large.name}, so the difference "
            "may be one of spread alone."
        )
