"""Arrays of images with channels or time points, as microscopes and scanners write them."""

import numpy as np

from topokern.plugin import Found, InputError, Source
from topokern_builtin.readers.brightness import Samples


def one_channel(source: Source, channels: Samples) -> Samples:
    """The mean over the first axis, of the channels that ``columns`` names or else of all."""
    count, asked = len(channels), source.options.columns
    if count == 1:
        return np.asarray(channels[0])
    if asked is None:
        source.note(f"its {count} channels were averaged; to choose, set --columns, as in 1 or 1,2")
        return np.asarray(channels.mean(axis=0, dtype=np.float64))
    numbers = [int(each) if str(each).isdecimal() else 0 for each in asked]
    if not all(1 <= number <= count for number in numbers):
        got = ",".join(map(str, asked))
        raise InputError(f"has channels 1 to {count}, but --columns is {got}")
    return np.asarray(channels[np.array(numbers) - 1].mean(axis=0, dtype=np.float64))


def as_items(source: Source, stacks: list[Samples]) -> list[Found]:
    """One item for each image or volume. Axes before the last three count volumes."""
    items = [
        item
        for stack in stacks
        for item in (stack.reshape(-1, *stack.shape[-3:]) if stack.ndim > 3 else [stack])
    ]
    if len(items) == 1:
        return [Found(items[0], "image")]
    noun = "volumes" if items[0].ndim == 3 else "images"
    source.note(f"holds {len(items)} {noun}, such as time points, and each was read as an item")
    return [Found(item, "image", str(number)) for number, item in enumerate(items)]
