"""The named methods. Each fills in the settings that are left open, and fixes a few rules."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self


@dataclass(frozen=True)
class Preset:
    defaults: Mapping[str, Any]

    samples_at_random: bool = True
    """Whether components are calibrated on a seeded draw of the items, or on every n-th."""

    sees_records: bool = True
    """Whether geometry is honoured, and fields bring the default lenses for them."""

    keeps_copies_together: bool = True
    selects_for_each_count: bool = False
    """Whether automatic K runs the selector at every K, where clusters have centroids."""

    saves_on_many_channels: bool = True
    """Whether landmarks start at half as many items where there are many channels."""

    raises_cap: bool = True
    """Whether the endless loops of given diagrams are closed high enough to stand out."""

    leaves_out_lenses: bool = False
    """Whether errors and notes should tell how to add the default lenses."""

    def for_spec(self, spec_format: int) -> Self:
        """The method as it was at a spec's format, so that a stored spec gives its numbers."""
        if spec_format > 2:
            return self
        pinned = {} if self.leaves_out_lenses else {"selector": "consensus"}
        defaults = {**self.defaults, **pinned}
        return replace(
            self, defaults=defaults, samples_at_random=False, sees_records=False, raises_cap=False
        )


PLAIN_METHOD = Preset(
    defaults={
        "filtration": "auto",
        "kernels": "sliced_wasserstein",
        "combiner": "convex",
        "selector": "auto",
        "clustering": "kernel_kmeans",
    },
    samples_at_random=False,
    keeps_copies_together=False,
    selects_for_each_count=True,
    saves_on_many_channels=False,
    raises_cap=False,
    leaves_out_lenses=True,
)
"""The paper's method, on the plain lens alone. Its partitions are promised never to change."""

DEFAULT_METHOD = Preset(
    defaults={
        **PLAIN_METHOD.defaults,
        "kernels": {"name": "sliced_wasserstein", "n_directions": 12},
        "selector": "balanced",
        "clustering": "neighbourhoods",
    }
)
