"""Stages that make and reshape items."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from topokern.common.types import Array, Kind, Labels
from topokern.data.dataset import Dataset
from topokern.data.item_record import Aspect
from topokern.stages.component import Component


class Generator(Component):
    """Makes a labelled set of items."""

    stage: ClassVar[str] = "generator"

    @abstractmethod
    def generate(self, rng: np.random.Generator) -> Dataset:
        """Draw one set, taking all randomness from ``rng``."""


class Preprocessor(Component):
    """Changes one item at a time, before persistence."""

    stage: ClassVar[str] = "preprocessor"

    kinds: ClassVar[tuple[Kind, ...]] = ("cloud",)
    """The kinds of item it takes."""

    makes: ClassVar[Kind | None] = None
    """The kind it returns, where that is not the kind it was given."""

    deterministic: ClassVar[bool] = False
    """True declares that it ignores ``rng``, so that cached diagrams serve any seed."""

    keeps_order: ClassVar[bool] = False
    """True declares that each point stays in its row, so that a mesh keeps its faces."""

    honours: ClassVar[tuple[Aspect, ...]] = ()
    """The parts of an item's record that it sees, and passes on in its result.

    The others are carried past it, as far as its rows can be followed.
    """

    def note(self) -> str | None:
        """What the report should say about this step, once it is calibrated."""
        return None

    def origins(self, item: Array, kind: Kind) -> Labels | None:
        """The row of ``item`` behind each row of the result, where no row can be recognised."""
        return None

    def calibrate(self, items: Sequence[Array], kind: Kind) -> Self:
        """Fix, from a sample of the training items, whatever must be the same for all items."""
        return self

    @abstractmethod
    def apply(self, item: Array, kind: Kind, rng: np.random.Generator) -> Array:
        """Return the new item, leaving ``item`` untouched. Raise ``InputError`` to refuse it."""
