"""A sequence that holds nothing."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar, overload

T = TypeVar("T")


class LazyItems(Sequence[T]):
    """A sequence that makes each entry when it is asked for."""

    def __init__(self, length: int, make: Callable[[int], T]) -> None:
        self._length, self._make = length, make

    def take(self, positions: Sequence[int]) -> "LazyItems[T]":
        """Where ``make`` has a method ``among``, the part holds no trace of the rest."""
        among = getattr(self._make, "among", None)
        make = among(positions) if among else functools.partial(item_at, self, positions)
        return LazyItems(len(positions), make)

    def stamp(self) -> object:
        """What identifies the files behind the entries, or None if they cannot be opened anew."""
        try:
            return getattr(self._make, "stamp", lambda: None)()
        except OSError:
            return None

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[T]:
        return map(self._make, range(self._length))

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[T]: ...
    def __getitem__(self, index: int | slice) -> T | Sequence[T]:
        chosen = range(self._length)[index]
        if isinstance(chosen, int):
            return self._make(chosen)
        return LazyItems(len(chosen), lambda position: self._make(chosen[position]))


def item_at(items: Sequence[T], positions: Sequence[int], index: int) -> T:
    return items[positions[index]]
