"""The error that users are meant to read."""

import math
from typing import Any


class BeatgateError(ValueError):
    """Bad input, configuration or files. The message names the cause."""


def require(condition: bool, message: str) -> None:
    if not condition:
        raise BeatgateError(message)


def one_of(key: str, value: str, choices: tuple[str, ...]) -> None:
    require(value in choices, f"{key} must be {' or '.join(choices)}, not {value!r}")


def as_number(value: Any, what: str, low: float, high: float) -> float:
    """Any real scalar, such as a fraction or a tensor of one value."""
    try:
        number = math.nan if isinstance(value, str | bytes | bool | complex) else float(value)
    except (TypeError, ValueError, RuntimeError):
        number = math.nan
    limits = f" from {low:g} to {high:g}" if math.isfinite(high) else ""
    require(low <= number <= high, f"{what} must be a number{limits}, not {value!r}")
    return number
