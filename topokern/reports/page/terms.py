"""The report's terms, each explained where it stands."""

from topokern.reports.html import Markup, tag
from topokern.results.bars import RULE

_MEANINGS = {
    "ARI": "The adjusted Rand index: 1 when two groupings are the same, and 0 when they agree "
    "only by chance.",
    "stability": "From 0 to 1: how well the cluster comes back when a fifth of the items are left "
    "out. Distrust one under 0.6.",
    "silhouette": "From −1 to 1: how much nearer an item is to its own cluster than to the next. "
    "Near 0 it lies between two.",
    "typical": "The member nearest to the cluster's centre, and others of the nearer half.",
    "borderline": "The members that come nearest to belonging to another cluster.",
    "lens": "One way of looking at an item. It sweeps a threshold through some quantity, and "
    "records the features that come and go.",
    "channel": "One sort of feature seen through one lens. H0, H1 and H2 are the components, "
    "loops and voids of the plain lens.",
    "bar": "A feature's life: from the threshold at which it appears, its birth, to that at which "
    "it vanishes, its death. A long bar is a large feature.",
    "real": RULE,
    "kernel": "The likeness of two items, from how well their bars match, summed over the lenses "
    "by their weights.",
    "outlier": "An item whose near neighbours are no nearer than most items are to each other.",
}


def term(name: str, shown: str | None = None) -> Markup:
    return explained(shown or name, _MEANINGS[name])


def explained(shown: str, meaning: str) -> Markup:
    """A word whose meaning shows when it is pointed at, tapped or reached by keyboard."""
    return tag("dfn", shown, tabindex=0, data_meaning=meaning)
