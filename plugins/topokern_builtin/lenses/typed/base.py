"""What the lenses on typed points share: which types get channels, and what those are called."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Self, TypeVar

from pydantic import Field, PositiveInt

from topokern.plugin import InputError, Item, Kind, Lens, Shape, census, limits, once
from topokern_builtin.categories import Names, check_names, field_of_types
from topokern_builtin.lenses.typed.points import Grouping, TypedPoints

T = TypeVar("T")
OTHERS = "other types"
# At a mean of 3, chance alone leaves one item in 20 without the type. Small items go by the share.
_RARE_COUNT, _RARE_SHARE = 3, 0.01
_BYTES_PER_POINT = 200


class TypedLens(Lens):
    """Lengths are log(1 + d / s), where s is the median distance between nearest neighbours."""

    ignores = ("position", "rotation", "size", "order")
    honours = ("fields", "unit")
    # Where distances tie, as on a grid, rounding decides which points stand for a large type.
    tolerance = 0.1

    types: Names | None = Field(
        default=None,
        min_length=1,
        description="The types to see, those to be paired first. Default: the commonest.",
    )
    others: bool = Field(default=False, description="Whether to see all the rest as one more type.")
    most_types: PositiveInt = Field(default=24, description="How many types the default takes.")
    most_paired: PositiveInt = Field(
        default=6, description="Each two of so many types get channels of their own."
    )
    left_out: Names = Field(
        default=(), description="The types that the default found too rare or too many, for a note."
    )
    field: str | None = Field(
        default=None, description="The column of names. Default: the points' types or elements."
    )

    def runs_in_threads(self) -> bool:
        return True

    def calibrate(self, items: Sequence[Item], kind: Kind) -> Self:
        held = census(items)
        field = field_of_types(held.categories, self.field, held.numbers)
        if field is None or not held.categories[field]:
            raise InputError(
                "the points have no types. Name their column with --type-column (type_column=)"
            )
        counts = {name: tally.points for name, tally in held.categories[field].items()}
        if self.types is not None:
            check_names(self.types, counts, "types")
            return self.replace(field=field, types=tuple(dict.fromkeys(self.types)))
        least = min(_RARE_COUNT * held.n_items, _RARE_SHARE * sum(counts.values()))
        common = sum(count >= least for count in counts.values())
        types = tuple(counts)[: min(max(common, 2), self.most_types)]
        left = {name: count for name, count in counts.items() if name not in types}
        others = self.others or sum(left.values()) >= least
        return self.replace(field=field, types=types, others=others, left_out=tuple(left))

    def check(self, shape: Shape, kind: Kind) -> None:
        limits.MEMORY.check(_BYTES_PER_POINT * shape[0], "Cut the item into smaller ones")

    def _names(self) -> list[str]:
        """Of each group of ``TypedPoints``."""
        return [*(self.types or ()), *[OTHERS] * self.others]

    def _paired(self) -> range:
        return range(min(self.most_paired, len(self._names())))

    def _pairs(self) -> list[tuple[int, int]]:
        return list(itertools.combinations(self._paired(), 2))

    def _plural(self, group: int) -> str:
        is_own = group < len(self.types or ())
        return f"{self._names()[group]} points" if is_own else f"points of {OTHERS}"

    def _singular(self, group: int) -> str:
        is_own = group < len(self.types or ())
        return f"{self._names()[group]} point" if is_own else f"point of the {OTHERS}"

    def _shown(self, *groups: int) -> tuple[str, ...]:
        """The types of these groups, for a picture."""
        every = [*((name,) for name in self.types or ()), self.left_out]
        return tuple(dict.fromkeys(name for group in groups for name in every[group]))

    def _points(self, item: Item) -> TypedPoints:
        return once(TypedPoints, item, Grouping(self.field or "", self.types or (), self.others))


def distinctly_named(parts: Iterable[tuple[str, T]]) -> dict[str, T]:
    """Types may be called anything, even "all" or "A and B", so two parts' names can coincide."""
    named: dict[str, T] = {}
    for name, part in parts:
        while name in named:
            name += "'"
        named[name] = part
    return named
