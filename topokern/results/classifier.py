"""A fitted classifier: all that is needed to class new items, and to doubt them."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Array, Labels
from topokern.data.dataset import Dataset
from topokern.execution.runtime import Runtime
from topokern.method.folds import probabilities
from topokern.method.geometry import unsaturated
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.kernel_space import KernelSpace, WeightedKernel
from topokern.method.row_batches import streamed_in_batches
from topokern.method.settings import Settings
from topokern.method.streaming import Columns
from topokern.method.supervised import Scorer
from topokern.results.classification import ClassificationRecord
from topokern.results.novelty import MemberGaps

_LEAST_SPREAD = 0.05


@dataclass(frozen=True)
class Classifier:
    kernel: WeightedKernel
    scorer: Scorer
    sharpness: float
    classes: NDArray[Any]
    """As the caller gave them."""

    reference_classes: Labels
    """Positions in ``classes``, and −1 for a reference with no label."""

    gaps: MemberGaps
    """Of labelled items alone, or a class that nobody labelled would vouch for itself."""

    usual_score: float = 0
    slope: float = 0
    """An item is the stranger for a best score below the usual one, at this rate."""

    def calibrated(self, held_out: Array) -> "Classifier":
        """Given the members' scores when held out, let a weak best score count as much as a gap.

        Together they find half as many strangers again as the gaps alone, at the same rate.
        """
        best, of_gaps = held_out.max(axis=1), self.gaps.scores
        assert of_gaps is not None
        usual, slope = float(np.median(best)), float(of_gaps.std() / max(best.std(), _LEAST_SPREAD))
        gaps = self.gaps._replace(scores=of_gaps + slope * (usual - best))
        return replace(self, gaps=gaps, usual_score=usual, slope=slope)

    @property
    def space(self) -> KernelSpace:
        return self.kernel.space

    def judge(
        self, data: Dataset, runtime: Runtime, false_alarms: float | None = None
    ) -> tuple[Array, NDArray[np.bool_]]:
        """The (item, class) probabilities, and which items are unlike every class."""
        limit = self.gaps.limit(false_alarms)
        visit = functools.partial(_judged, self)
        chances, strangeness = streamed_in_batches(self.space, data, visit, runtime)
        return chances, strangeness > limit

    def strangeness(
        self,
        blocks: Sequence[Array],
        diagonals: Sequence[Array],
        scores: Array,
        rows: Any = slice(None),
    ) -> Array:
        """From each channel's values against the references, and the classes' scores."""
        space, members = self.space, self.gaps.members
        sides = space.diagonals([space.references[i] for i in members])
        apart = (
            unsaturated(block[rows][:, members].astype(np.float64), diagonal[rows], side)
            for block, diagonal, side in zip(blocks, diagonals, sides, strict=True)
        )
        weakness = self.slope * (self.usual_score - scores[rows].max(axis=1))
        return np.asarray(self.gaps.strangeness_from(self.reference_classes, apart) + weakness)


@dataclass(frozen=True)
class ExplainedClassifier:
    settings: Settings
    model: Classifier
    result: ClassificationRecord


def _judged(model: Classifier, reduced: list[ItemDiagrams], runtime: Runtime) -> Columns:
    kernel = model.kernel
    blocks, diagonals = kernel.space.blocks(reduced, runtime), kernel.space.diagonals(reduced)
    joined = (kernel.combiner.combine(parts, kernel.weights) for parts in (blocks, diagonals))
    scores = model.scorer.scores(*joined)
    return [probabilities(scores, model.sharpness), model.strangeness(blocks, diagonals, scores)]
