"""Gives each channel its vote: copies share one, and sizes and noise have hardly any."""

import numpy as np

from topokern.plugin import Array

# Evidence of groups starts to count here if another channel agrees, and there if none does.
_WITH_SUPPORT, _ALONE, _RAMP = 1.0, 5.0, 1.5
# Between these alignments, a channel turns from a second witness into a rough copy.
_WITNESS, _ROUGH_COPY = 0.6, 0.8
# Classes that overlap show in no one channel, so the doubtful channels keep this much among them.
_DOUBTFUL_VOTES = 0.5
# Channels count as half a copy of each other at an alignment of 0.96.
_COPY_POWER = 16


def votes_of(trust: Array, evidence: Array, alignments: Array, n_items: int) -> Array:
    """Each is at most 1."""
    sure = sureness(trust, evidence, alignments, n_items)
    doubtful = trust * (1 - sure)
    merit = trust * sure + _DOUBTFUL_VOTES * doubtful / (1 + doubtful.sum())
    copies = np.maximum((np.maximum(alignments, 0) ** _COPY_POWER).sum(axis=1), 1)
    return np.asarray(merit / merit.max() / copies)


def sureness(trust: Array, evidence: Array, alignments: Array, n_items: int) -> Array:
    """A channel is sure if it plainly has groups, or it and a witness have some between them."""
    chance = 0.05 + 2 / n_items
    support = np.interp(alignments, [chance, 2 * chance], [0, 1])
    support *= np.interp(alignments, [_WITNESS, _ROUGH_COPY], [1, 0])
    some, plain = (np.clip((evidence - bar) / _RAMP, 0, 1) for bar in (_WITH_SUPPORT, _ALONE))
    return np.asarray(np.maximum(plain, (support * np.maximum.outer(some, some * trust)).max(1)))
