"""Sums the channels' weights by lens, and gives each its everyday words."""

from collections.abc import Mapping, Sequence

from topokern.method.diagram_stage import DiagramStage
from topokern.results.record import LensInfo
from topokern.stages.kernels import POINTS_VIEW
from topokern.stages.lenses import PLAIN, lens_of

_PLAIN_PHRASE = "components, loops and voids"
_PLAIN_NOUNS = {
    "H0": "components",
    "H1": "loops",
    "H2": "voids",
    "union": "all degrees together",
    POINTS_VIEW: "the points themselves",
}


def view_of(channel: str) -> str:
    return channel.partition(":")[0]


def channel_nouns(lenses: Sequence[LensInfo]) -> dict[str, str]:
    return {channel: noun for lens in lenses for channel, noun in lens.channels.items()}


def meaning(channel: str) -> str:
    """The everyday word for what a channel sees, from its name alone."""
    view = view_of(channel)
    return view.partition("/")[2] or _PLAIN_NOUNS.get(view) or f"holes of degree {view[1:]}"


def lens_infos(stage: DiagramStage, weights: Mapping[str, float]) -> list[LensInfo]:
    phrases = {PLAIN: _PLAIN_PHRASE} | {lens.name: lens.phrase for lens in stage.lenses}
    nouns = {f"{x.name}/{part}": noun for x in stage.lenses for part, noun in x.parts().items()}
    infos = []
    for lens in dict.fromkeys(map(lens_of, weights)):
        own = [channel for channel in weights if lens_of(channel) == lens]
        infos.append(
            LensInfo(
                name=lens,
                phrase=phrases.get(lens) or lens.replace("_", " "),
                weight=sum(weights[channel] for channel in own),
                channels={c: nouns.get(view_of(c)) or meaning(c) for c in own},
            )
        )
    return infos
