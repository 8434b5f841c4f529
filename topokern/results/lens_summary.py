"""Sums the channels' weights by lens, and gives each its everyday words."""

import re
from collections.abc import Collection, Mapping

from topokern.method.plain_lens import PlainLens, noun_of
from topokern.method.recipe import DiagramRecipe
from topokern.results.record import LensInfo
from topokern.stages.kernels import POINTS_VIEW
from topokern.stages.lenses import PLAIN, lens_of

_JOINT_NOUNS = {"union": "all degrees together", POINTS_VIEW: "the points themselves"}
_KERNEL_SUFFIX = re.compile(r":[A-Za-z_][\w.-]*(#\d+)?$")


def view_of(channel: str, views: Collection[str] = ()) -> str:
    """The channel less its kernel's name. ``views`` protects a part with a colon of its own."""
    return channel if channel in views else _KERNEL_SUFFIX.sub("", channel)


def meaning(channel: str) -> str:
    """The everyday word for what a channel sees, from its name alone."""
    view = view_of(channel)
    return view.partition("/")[2] or _JOINT_NOUNS.get(view) or noun_of(view)


def lens_infos(recipe: DiagramRecipe, weights: Mapping[str, float]) -> list[LensInfo]:
    phrases = {PLAIN: PlainLens.phrase} | {path.title: path.lens.phrase for path in recipe.paths()}
    nouns = {
        view: noun
        for path in recipe.paths()
        for view, noun in zip(path.views, path.lens.parts().values(), strict=True)
    }
    infos = []
    for lens in dict.fromkeys(map(lens_of, weights)):
        own = [channel for channel in weights if lens_of(channel) == lens]
        infos.append(
            LensInfo(
                name=lens,
                phrase=phrases.get(lens) or lens.replace("_", " "),
                weight=sum(weights[channel] for channel in own),
                channels={c: nouns.get(view_of(c, nouns)) or meaning(c) for c in own},
            )
        )
    return infos
