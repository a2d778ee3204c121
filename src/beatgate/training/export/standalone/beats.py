"""`beats.decoding` and `beats.refinement`. Each row has a fixed number of places for beats, flagged if in use."""

import numpy as np

from beatgate.beats import decoding, refinement
from beatgate.training.export.standalone.graph import Array


def most_beats(cells: int, frame_s: float) -> int:
    return cells // (decoding.reach_in_cells(frame_s / cells)[1] + 1) + 1


def decode(beat_map: Array, cells: int, frame_s: float, fs: float) -> tuple[Array, Array]:
    """The times of the likely beats from the frame's first sample, and their flags."""
    cell_s, position = frame_s / cells, beat_map.graph.range(cells)
    spread, refractory = decoding.reach_in_cells(cell_s)
    padded = beat_map.pad(refractory + 1, refractory + 1)
    smooth = padded[1:-1] + (padded[:-2] + padded[2:]) * decoding.NEIGHBOUR_WEIGHT
    nearby, centre = (
        smooth.reshape(0, 1, -1).op("MaxPool", kernel_shape=[refractory]).reshape(0, -1),
        smooth[refractory:-refractory],
    )
    is_peak = (centre > nearby[:cells]) & (centre >= nearby[refractory + 1 :])
    steps = np.arange(-spread, spread + 1)
    sums = beat_map.reshape(0, 1, -1).op("Conv", np.array([[steps**0], [steps]]), pads=[spread, spread]).reshape(0, -1)
    mass, moment = sums[:cells], sums[cells:]
    times_s = (position + moment / mass.at_least(1e-9) + 0.5) * cell_s - 0.5 / fs
    return compacted(times_s, is_peak & (mass >= decoding.BEAT_PROBABILITY), cells, most_beats(cells, frame_s))


def compacted(values: Array, kept: Array, size: int, places: int) -> tuple[Array, Array]:
    """The kept values in their order, from the first column on."""
    ranks = kept.where(size - values.graph.range(size), 0).largest(places)
    return values.take((size - ranks).at_most(size - 1).index()), ranks > 0


def refine(ecg: Array, size: int, fs: float, beats_s: Array, places: int) -> Array:
    kernel, grid_s = refinement.kernel(fs), refinement.GRID_S
    centres = (beats_s * fs).op("Round").at_least(0).at_most(size - 1).reshape(0, 0, 1)
    around = (centres + ecg.graph.range(len(kernel)) - len(kernel) // 2).at_least(0).at_most(size - 1)
    qrs = ecg.take(around.reshape(0, -1).index()).reshape(0, places, -1) @ kernel
    power = qrs / (abs(qrs).max() + 1e-30)
    power = power * power
    strength, rough_s = power * power, beats_s.reshape(0, 0, 1) - centres / fs
    offset_s = rough_s
    for _ in range(refinement.RECENTRINGS):
        distance = (offset_s - grid_s) / refinement.TRUST_S
        weights = strength * (distance * distance * -0.5).op("Exp")
        offset_s = ((weights * grid_s).sum() + offset_s * 1e-12) / (weights.sum() + 1e-12)
    move_s = (offset_s - rough_s).reshape(0, -1)
    return beats_s + move_s * (2 - abs(move_s) * (1.5 / refinement.FARTHEST_MOVE_S)).at_least(0).at_most(1)
