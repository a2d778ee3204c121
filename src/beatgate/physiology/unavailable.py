"""A measure that could not be computed."""

from collections.abc import Iterable
from typing import Self

Measures = dict[str, float]


class Unavailable(float):
    """NaN, with the `reason` for it."""

    reason: str

    def __new__(cls, reason: str) -> Self:
        value = super().__new__(cls, "nan")
        value.reason = reason
        return value

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.reason,)


def all_unavailable(names: Iterable[str], reason: str) -> Measures:
    return dict.fromkeys(names, Unavailable(reason))


def ratio(numerator: float, denominator: float, reason: str) -> float:
    """An unavailable operand passes its own reason on."""
    for operand in (numerator, denominator):
        if isinstance(operand, Unavailable):
            return operand
    return float(numerator / denominator) if denominator > 1e-9 else Unavailable(reason)
