"""A labelled stretch of a recording, as readers give it and the physiology takes it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Marker:
    """Something that began at `start_s`. Its end may be unknown."""

    start_s: float
    stop_s: float | None = None
    label: str = ""
