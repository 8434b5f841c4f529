"""Small studies with donors, for the tests and the benchmark of compare."""

import numpy as np

import topokern as tk


def cohort(rng, sizes, effect=0.0, between=0.3, bars=6):
    """``sizes`` has, for each group, each donor's number of items. An item is two diagrams.

    A donor scales the bars of both degrees in its own way, and a group those of H1.
    """
    items, facts = [], {"group": [], "donor": []}
    for group, counts in enumerate(sizes):
        for donor, count in enumerate(counts):
            scales = np.exp(between * rng.normal(size=2) + [0, effect * group])
            found = rng.random((count, 2, bars, 2))
            found[..., 1] = found[..., 0] + found[..., 1] * scales[:, None]
            items += list(map(list, found))
            facts["group"] += ["abcdef"[group]] * count
            facts["donor"] += [f"{'abcdef'[group]}{donor}"] * count
    names = [f"item {position}" for position in range(len(items))]
    return tk.Dataset(items, names, kind="diagrams", meta=facts)
