"""The one kernel that compare, similar and export share. No fact and no K plays a part in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.errors import InputError
from topokern.execution.runtime import Runtime
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import KernelSpace, WeightedKernel
from topokern.method.settings import Settings
from topokern.method.training import train_space
from topokern.results.answers import weights_by_name
from topokern.results.lens_summary import lens_infos
from topokern.results.record import LensInfo


@dataclass(frozen=True)
class LensKernels:
    """The whole kernel, and each lens's part of it."""

    whole: WeightedKernel
    lenses: list[LensInfo]
    """Those with any weight."""

    def joined(self, parts: Sequence[Array]) -> list[Array]:
        """From every channel's values: the whole kernel's, and then each lens's."""
        names, weights = list(weights_by_name(self.whole)), self.whole.weights
        found = []
        for own in (names, *(lens.channels for lens in self.lenses)):
            used = [c for c, name in enumerate(names) if name in own and weights[c]]
            shares = weights[used] / weights[used].sum()
            found.append(self.whole.combiner.combine([parts[c] for c in used], shares))
        return found


@dataclass(frozen=True)
class LabelFree:
    kernels: LensKernels
    references: Labels
    grams: list[Array]
    """Among the references: the whole kernel's, and then each lens's."""

    is_exact: bool

    @classmethod
    def of(cls, settings: Settings, data: Dataset, seed: int, runtime: Runtime) -> Self:
        if settings.active_selector.supervised:
            raise InputError(
                f"selector {settings.active_selector.name!r} chooses weights by the true labels, "
                "which would find a difference in any groups. Use one that sees no labels"
            )
        settings = settings.replace(n_clusters=1)
        trained = train_space(settings, data, None, seed, runtime)
        kernel = trained.weighed(settings, runtime).kernel
        lenses = [x for x in lens_infos(kernel.space.recipe, weights_by_name(kernel)) if x.weight]
        kernels, references = LensKernels(kernel, lenses), trained.plan.references
        grams = kernels.joined(trained.problem.grams)
        return cls(kernels, references, grams, len(references) == len(data))

    @property
    def kernel(self) -> WeightedKernel:
        return self.kernels.whole

    @property
    def space(self) -> KernelSpace:
        return self.kernel.space

    def reduced(self, data: Dataset, positions: Labels, runtime: Runtime) -> list[ItemDiagrams]:
        """The diagrams of some of the set's items. Those of references are at hand."""
        held = dict(zip(self.references.tolist(), self.space.references, strict=True))
        if others := np.setdiff1d(positions, self.references).tolist():
            held |= zip(others, self.space.reduce(data.take(others), runtime, others), strict=True)
        return [held[position] for position in positions.tolist()]
