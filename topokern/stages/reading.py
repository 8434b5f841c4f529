"""The stage that turns files into items."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from topokern.common.types import Kind
from topokern.data.files.source import Source
from topokern.stages.component import Component


class Found(NamedTuple):
    """An item in a file. The loader checks it, and names it after the file unless it has a name."""

    value: Any
    kind: Kind
    name: str | None = None
    label: str | None = None
    facts: Mapping[str, str] = {}
    """What the file says of the whole item, such as its donor. They join ``Dataset.meta``."""


class Reader(Component):
    """Reads one file format."""

    stage: ClassVar[str] = "reader"

    extensions: ClassVar[tuple[str, ...]]
    """In lower case, with the dot."""

    preview_kind: ClassVar[Kind | None] = None
    """The kind it finds, if its files often lie among other data as textures or previews."""

    often_aside: ClassVar[bool] = False
    """Whether a few of its files among other data are likely to be about the data, as lists are."""

    def claims(self, source: Source) -> bool:
        """Whether it takes this file from its extension's reader: by name, options or content."""
        return False

    def siblings(self, source: Source) -> Collection[str]:
        """The names of the files that it reads along with this one, through ``source.sibling``.

        They are no items of their own. Every file is asked about, so look at its name first.
        """
        return ()

    @abstractmethod
    def read(self, source: Source) -> Sequence[Found]:
        """Return the file's items, or none if it holds no data and should be passed over.

        The items of a sequence that is no list or tuple are not kept, but asked for again.
        For a bad file, raise ``InputError`` with the line and the cause. The loader adds the name.
        """
