"""Between beat times and a network's beat map.

The map divides a frame into equal cells. A beat's unit of probability is shared between the two cells
whose centres enclose it, so nearby cells sum to the chance of a beat, and their centre of mass is its time.
"""

from dataclasses import dataclass

import numpy as np

from beatgate.series import sliding

BEAT_PROBABILITY = 0.5
_LEAST_CANDIDATE_PROBABILITY = 0.03
SPREAD_S = 0.065
REFRACTORY_S = 0.16
NEIGHBOUR_WEIGHT = 0.7


@dataclass(frozen=True)
class Candidates:
    """Possible beats in a batch of frames, ordered by row and then time."""

    rows: np.ndarray
    times_s: np.ndarray
    probability: np.ndarray

    def select(self, chosen: np.ndarray) -> "Candidates":
        return Candidates(self.rows[chosen], self.times_s[chosen], self.probability[chosen])

    def row(self, row: int) -> "Candidates":
        return self.select(np.arange(*np.searchsorted(self.rows, (row, row + 1))))

    def likely(self) -> "Candidates":
        return self.select(self.probability >= BEAT_PROBABILITY)

    def within(self, window_s: float) -> "Candidates":
        return self.select((self.times_s >= 0) & (self.times_s < window_s))


def encode(beats_s: np.ndarray, cells: int, frame_s: float, fs: float) -> np.ndarray:
    """The map of NaN-padded beat times, a row per frame, counted from the frame's first sample."""
    rows, columns = np.nonzero((beats_s >= 0) & (beats_s < frame_s))
    position = np.clip((beats_s[rows, columns] + 0.5 / fs) * cells / frame_s - 0.5, 0, cells - 1)
    below = np.minimum(position.astype(int), cells - 2)
    beat_map = np.zeros((len(beats_s), cells), np.float32)
    beat_map[rows, below] = below + 1 - position
    beat_map[rows, below + 1] = position - below
    return beat_map


def reach_in_cells(cell_s: float, spread_s: float, refractory_s: float) -> tuple[int, int]:
    """How far a beat's probability spreads, and how near two beats can be."""
    return max(round(spread_s / cell_s), 1), max(round(refractory_s / cell_s), 1)


def decode(
    beat_map: np.ndarray, frame_s: float, fs: float, spread_s: float = SPREAD_S, refractory_s: float = REFRACTORY_S
) -> Candidates:
    cells = beat_map.shape[1]
    cell_s = frame_s / cells
    spread, refractory = reach_in_cells(cell_s, spread_s, refractory_s)
    padded = np.zeros((len(beat_map), cells + 2 * refractory + 2), beat_map.dtype)
    padded[:, refractory + 1 : -refractory - 1] = beat_map
    smooth = padded[:, 1:-1] + NEIGHBOUR_WEIGHT * (padded[:, :-2] + padded[:, 2:])
    rows, peaks = np.nonzero(smooth[:, refractory:-refractory] > _LEAST_CANDIDATE_PROBABILITY)
    is_peak = sliding(smooth, 2 * refractory + 1)[rows, peaks].argmax(axis=1) == refractory  # the first of equals
    rows, peaks = rows[is_peak], peaks[is_peak]
    steps = np.arange(-spread, spread + 1)
    around = padded[rows[:, None], peaks[:, None] + refractory + 1 + steps]
    mass = around.sum(axis=1)
    position = peaks + (around * steps).sum(axis=1) / mass
    return Candidates(rows, (position + 0.5) * cell_s - 0.5 / fs, np.minimum(mass, 1))
