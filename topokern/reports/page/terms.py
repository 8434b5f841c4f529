"""The report's terms, each explained where it stands."""

from topokern.reports.html import Markup, tag
from topokern.reports.wording import BORDERLINE

_MEANINGS = {
    "ARI": "The adjusted Rand index: 1 when two groupings are the same, and 0 when they agree "
    "only by chance.",
    "stability": "From 0 to 1: how well the cluster comes back when a fifth of the items are left "
    "out. Distrust one under 0.6.",
    "silhouette": "From −1 to 1: how much nearer an item is to its own cluster than to the next. "
    "Near 0 it lies between two.",
    "typical": "A member whose silhouette is in the upper half of its cluster's, and is "
    f"{BORDERLINE} or more.",
    "borderline": f"An item whose silhouette is under {BORDERLINE}: it is about as near to another "
    "cluster as to its own, or nearer.",
    "lens": "One way of looking at an item. It sweeps a threshold through some quantity, and "
    "records the features that come and go.",
    "channel": "One sort of feature seen through one lens. H0, H1 and H2 are the components, "
    "loops and voids of the plain lens.",
    "bar": "A feature's life: from the threshold at which it appears, its birth, to that at which "
    "it vanishes, its death. Its length is the feature's persistence.",
    "kernel": "The likeness of two items, from how well their bars match, summed over the lenses "
    "by their weights.",
    "outlier": "An item whose near neighbours are no nearer than most items are to each other.",
}


def term(name: str, shown: str | None = None) -> Markup:
    return explained(shown or name, _MEANINGS[name])


def explained(shown: str, meaning: str) -> Markup:
    """A word whose meaning shows when it is pointed at, tapped or reached by keyboard."""
    return tag("dfn", shown, tabindex=0, data_meaning=meaning)
