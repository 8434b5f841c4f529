"""The stage that turns files into items."""

from typing import ClassVar

from topokern.stages.component import Component


class Reader(Component):
    """Reads one file format."""

    stage: ClassVar[str] = "reader"
