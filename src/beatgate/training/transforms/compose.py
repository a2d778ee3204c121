"""Transforms made of other transforms, which are given by name and keep their order."""

from typing import Self

import numpy as np
from numpy.random import Generator

from beatgate.errors import require
from beatgate.training.transforms.base import Examples, Transform


class Compose(Transform):
    """Applies each transform in turn. One that is set to null is left out."""

    def __init__(self, p: float = 1.0, **transforms: Transform | None) -> None:
        super().__init__(p=p)
        for name, transform in transforms.items():
            require(isinstance(transform, Transform | None), f"{name} must name a subclass of Transform in _target_")
        self.transforms = {name: transform for name, transform in transforms.items() if transform is not None}

    @property
    def probability(self) -> float:
        return self.p  # strength reaches its parts, and would otherwise count twice

    def at_strength(self, strength: float) -> Self:
        scaled = super().at_strength(strength)
        scaled.transforms = {name: part.at_strength(strength) for name, part in self.transforms.items()}
        return scaled

    def leaves(self) -> list[Transform]:
        return [leaf for t in self.transforms.values() for leaf in (t.leaves() if isinstance(t, Compose) else [t])]

    def apply(self, examples: Examples, rng: Generator) -> None:
        for transform in self.transforms.values():
            transform(examples, rng)


class OneOf(Compose):
    """Gives each example at most one transform, whose `p` is its share. Shares that sum to over one are scaled down."""

    def apply(self, examples: Examples, rng: Generator) -> None:
        shares = np.array([transform.probability for transform in self.transforms.values()])
        choice = np.searchsorted(shares.cumsum() / max(shares.sum(), 1), rng.random(len(examples)), "right")
        for index, transform in enumerate(self.transforms.values()):
            transform.apply_to(examples, choice == index, rng)


class SomeOf(Compose):
    """Picks from `count[0]` to `count[1]` different transforms for each example."""

    def __init__(self, count: tuple[int, int], p: float = 1.0, **transforms: Transform | None) -> None:
        super().__init__(p, **transforms)
        self.count = count

    def apply(self, examples: Examples, rng: Generator) -> None:
        ranks = rng.random((len(self.transforms), len(examples))).argsort(axis=0)
        picked = ranks < rng.integers(self.count[0], self.count[1] + 1, len(examples))
        for chosen, transform in zip(picked, self.transforms.values(), strict=True):
            transform.apply_to(examples, chosen & (rng.random(len(examples)) < transform.probability), rng)


class Recipe(Compose):
    """All of a run's augmentation. A `strength` of 0 switches it off, and 1 applies it as it is written."""

    def __init__(self, strength: float = 1.0, **transforms: Transform | None) -> None:
        require(isinstance(strength, int | float) and 0 <= strength <= 10, "augment.strength must be from 0 to 10")
        super().__init__(1.0, **transforms)
        self.strength, self.transforms = strength, self.at_strength(strength).transforms

    def apply(self, examples: Examples, rng: Generator) -> None:
        super().apply(examples, rng)
        require(
            bool(np.isfinite(examples.ecg).all()), "augmentation gave samples that are not numbers; check its ranges"
        )
