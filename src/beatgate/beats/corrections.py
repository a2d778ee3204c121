"""What a person who reviewed a recording has changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from beatgate.beats.labels import LABELS
from beatgate.errors import BeatgateError

EXCLUDE, ADD, REMOVE = "exclude", "add", "remove"
ACTIONS = (EXCLUDE, ADD, REMOVE, *LABELS)
_FARTHEST_S, _NEAREST_S = 0.15, 0.05  # from the beat that a row means; from any beat to an added one


@dataclass(frozen=True)
class Edit:
    action: str
    time_s: float
    stop_s: float | None = None
    line: int = 0


@dataclass(frozen=True)
class Corrections:
    """Beats are removed first, then added, then labelled, whatever the order of the rows."""

    edits: Sequence[Edit] = ()
    source: str = ""

    def of(self, *actions: str) -> list[Edit]:
        return [edit for edit in self.edits if edit.action in actions]

    def edited(self, beats_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The beats, and each one's position among those given, or -1 if it was added."""
        origins = np.delete(np.arange(len(beats_s)), [self._meant(beats_s, edit) for edit in self.of(REMOVE)])
        beats_s = beats_s[origins]
        for edit in self.of(ADD):
            at = int(np.searchsorted(beats_s, edit.time_s))
            if np.any(np.abs(beats_s[max(at - 1, 0) : at + 1] - edit.time_s) < _NEAREST_S):
                raise BeatgateError(f"{self.source}, line {edit.line}: there is already a beat at {edit.time_s:g} s")
            beats_s, origins = np.insert(beats_s, at, edit.time_s), np.insert(origins, at, -1)
        return beats_s, origins

    def labels(self, beats_s: np.ndarray) -> np.ndarray:
        """For each of the edited beats, the label that it was given, or an empty one."""
        labels = np.full(len(beats_s), "", object)
        for edit in self.of(*LABELS):
            labels[self._meant(beats_s, edit)] = edit.action
        return labels

    def excluded_s(self, from_s: np.ndarray, until_s: np.ndarray) -> np.ndarray:
        """How much of each stretch is excluded."""
        edges_s, sums_s = [-1.0], [0.0]
        for edit in sorted(self.of(EXCLUDE), key=lambda edit: edit.time_s):
            start_s, stop_s = max(edit.time_s, edges_s[-1]), max(edit.stop_s or 0, edges_s[-1])
            edges_s, sums_s = [*edges_s, start_s, stop_s], [*sums_s, sums_s[-1], sums_s[-1] + stop_s - start_s]
        return np.interp(until_s, edges_s, sums_s) - np.interp(from_s, edges_s, sums_s)

    def _meant(self, beats_s: np.ndarray, edit: Edit) -> int:
        first = max(int(np.searchsorted(beats_s, edit.time_s)) - 1, 0)
        distances_s = np.abs(beats_s[first : first + 2] - edit.time_s)
        if distances_s.min(initial=np.inf) > _FARTHEST_S:
            raise BeatgateError(
                f"{self.source}, line {edit.line}: there is no beat within {_FARTHEST_S} s of {edit.time_s:g} s"
            )
        return first + int(distances_s.argmin())
