"""Items that are made afresh each time that they are read, so that memory does not grow with their number."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Generic, TypeVar

import numpy as np

T = TypeVar("T")


@dataclass(frozen=True)
class Repeatable(Generic[T]):
    make: Callable[[], Iterable[T]]

    def __iter__(self) -> Iterator[T]:
        return iter(self.make())


def thinned(items: Iterable[T], most: int | None) -> Iterable[T]:
    """At most `most`, evenly spread. `items` are read once more, to count them."""

    @cache
    def chosen() -> set[int]:
        count = sum(1 for _ in items)
        return set(np.linspace(0, count - 1, min(most or 0, count)).astype(int).tolist())

    return Repeatable(lambda: (item for at, item in enumerate(items) if at in chosen())) if most else items


def chunked(items: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(items)
    while chunk := list(itertools.islice(remaining, size)):
        yield chunk
