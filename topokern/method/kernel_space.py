"""The kernel space, in which items are compared channel by channel. It has no K and no weights."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from topokern.common import limits
from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset, without_facts
from topokern.errors import InputError
from topokern.execution.runtime import Runtime
from topokern.method.calibration import calibrate
from topokern.method.channels import Channel, plan_channels
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.recipe import DiagramRecipe
from topokern.method.settings import Settings
from topokern.stages.kernels import Combiner

EXACT_UP_TO = 3000
SAMPLE_SIZE = 500
ROWS_AT_ONCE = 4096
_FEW_CHANNELS = 6
# A gigabyte of Gram matrices.
_MOST_VALUES = 125_000_000


@dataclass(frozen=True)
class KernelSpace:
    recipe: DiagramRecipe
    seed: int
    channels: list[Channel]
    references: list[ItemDiagrams]
    """What other items are compared with: all training items, or the landmarks."""

    def reduce(
        self, data: Dataset, runtime: Runtime, positions: Sequence[int] | None = None
    ) -> list[ItemDiagrams]:
        self.recipe.warn_of_new_names(data)
        return self.recipe.run(data, self.seed, runtime, positions)

    def blocks(
        self, reduced: Sequence[ItemDiagrams], runtime: Runtime, used: Iterable[int] | None = None
    ) -> list[Array]:
        """The (item, reference) values of each channel, or of those at the positions ``used``."""
        return [c.block(reduced, self.references, runtime) for c in self._among(used)]

    def diagonals(
        self, reduced: Sequence[ItemDiagrams], used: Iterable[int] | None = None
    ) -> list[Array]:
        return [channel.diagonal(reduced) for channel in self._among(used)]

    def _among(self, used: Iterable[int] | None) -> list[Channel]:
        return self.channels if used is None else [self.channels[c] for c in used]


@dataclass(frozen=True)
class WeightedKernel:
    """A space's channels, joined into one kernel."""

    space: KernelSpace
    weights: Array
    combiner: Combiner

    def block(self, reduced: Sequence[ItemDiagrams], runtime: Runtime) -> Array:
        """The (item, reference) values."""
        width, many = len(self.space.references), len(reduced) > ROWS_AT_ONCE
        limits.MEMORY.check(8 * len(reduced) * width, "Use fewer landmarks")
        values, inner = np.empty((len(reduced), width)), runtime.variant(quiet=many)
        for start in range(0, len(reduced), ROWS_AT_ONCE):
            rows = reduced[start : start + ROWS_AT_ONCE]
            parts = self.space.blocks(rows, inner, np.flatnonzero(self.weights))
            values[start : start + len(rows)] = self._combine(parts)
            if many:
                runtime.progress("comparing", start + len(rows), len(reduced))
        return values

    def diagonal(self, reduced: Sequence[ItemDiagrams]) -> Array:
        return self._combine(self.space.diagonals(reduced, np.flatnonzero(self.weights)))

    def _combine(self, parts: list[Array]) -> Array:
        return self.combiner.combine(parts, self.weights[self.weights > 0])


class SpacePlan(NamedTuple):
    """All of a space that is known before any persistence is computed."""

    recipe: DiagramRecipe
    seed: int
    channels: list[Channel]
    references: Labels
    """The reference items' positions in the set."""

    sample: Labels
    """Positions among the references, of the items on which weights are chosen."""

    def fit(
        self, compared: list[ItemDiagrams], runtime: Runtime
    ) -> tuple[KernelSpace, tuple[Array, ...]]:
        """The space on the references' diagrams, and each channel's Gram matrix among them."""
        channels, grams = zip(*(c.fit(compared, runtime) for c in self.channels), strict=True)
        return KernelSpace(self.recipe, self.seed, list(channels), compared), grams


def plan_space(settings: Settings, data: Dataset, seed: int, least_sample: int = 0) -> SpacePlan:
    recipe = calibrate(settings, without_facts(data), seed)
    with pointing_to_lenses(settings):
        channels = plan_channels(settings.kernels, recipe)
    sample_size = max(SAMPLE_SIZE, least_sample)
    if settings.n_landmarks == "auto":
        many = len(channels) > _FEW_CHANNELS and settings.preset.saves_on_many_channels
        most = min(EXACT_UP_TO // 2, math.isqrt(_MOST_VALUES // len(channels)))
        wanted = len(data) if len(data) <= (most if many else EXACT_UP_TO) else sample_size
    else:
        wanted = len(data) if settings.n_landmarks == "all" else settings.n_landmarks
    # One draw serves both, so that weights and K do not hang on the number of landmarks.
    drawn = np.random.default_rng(seed).permutation(len(data))[:wanted]
    references = np.sort(drawn)
    limits.MEMORY.check(8 * (len(channels) + 3) * len(references) ** 2, "Lower n_landmarks")
    sample = np.searchsorted(references, np.sort(drawn[:sample_size]))
    return SpacePlan(recipe, seed, channels, references, sample)


@contextmanager
def pointing_to_lenses(settings: Settings) -> Iterator[None]:
    """To name a lens's channel in ``kernels`` or ``selector`` is, by itself, to lose the lenses."""
    try:
        yield
    except InputError as error:
        if not settings.preset.leaves_out_lenses or not re.search(r"\w/\w", str(error)):
            raise
        raise type(error)(
            f"{error}. Only the plain lens is in use; add --lens default (lenses='default')"
        ) from None
