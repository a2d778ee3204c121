"""`beats.decoding` and `beats.refinement`. Each row has a fixed number of places for beats, flagged if in use."""

import numpy as np

from beatgate.beats import decoding, refinement
from beatgate.signals import Signal
from beatgate.training.export.standalone.graph import Array


def most_beats(cells: int, frame_s: float, signal: Signal) -> int:
    return cells // (decoding.reach_in_cells(frame_s / cells, signal.spread_s, signal.refractory_s)[1] + 1) + 1


def decode(beat_map: Array, cells: int, frame_s: float, fs: float, signal: Signal) -> tuple[Array, Array]:
    """The times of the likely beats from the frame's first sample, and their flags."""
    cell_s, position = frame_s / cells, beat_map.graph.range(cells)
    spread, refractory = decoding.reach_in_cells(cell_s, signal.spread_s, signal.refractory_s)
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
    return compacted(times_s, is_peak & (mass >= decoding.BEAT_PROBABILITY), cells, most_beats(cells, frame_s, signal))


def compacted(values: Array, kept: Array, size: int, places: int) -> tuple[Array, Array]:
    """The kept values in their order, from the first column on."""
    ranks = kept.where(size - values.graph.range(size), 0).largest(places)
    return values.take((size - ranks).at_most(size - 1).index()), ranks > 0


def refine(ecg: Array, size: int, fs: float, beats_s: Array, is_beat: Array, how: refinement.Refinement) -> Array:
    """Most places are empty, so only as many are refined as the fullest row has."""
    used = is_beat.count().reshape(-1).max().at_least(1).index()
    moves_s = _moves_s(ecg, size, fs, beats_s.first(used, 1), how)
    return beats_s + moves_s.op("Concat", beats_s * 0, axis=1).first(beats_s.op("Shape", start=1), 1)


def _moves_s(ecg: Array, size: int, fs: float, beats_s: Array, how: refinement.Refinement) -> Array:
    graph, half, grid_s = ecg.graph, how.half_taps(fs), how.grid_s
    distance_s = (graph.range(2 * half + 1) - half) / fs - grid_s[:, None]
    bells = [
        (((distance_s - shift_s) * (distance_s - shift_s)) * (-0.5 / scale_s**2)).op("Exp")
        for scale_s, shift_s in how.bells
    ]
    kernel = (bells[0] / bells[0].sum() - bells[1] / bells[1].sum()).op("Transpose")
    centres = (beats_s * fs).op("Round").at_least(0).at_most(size - 1).reshape(0, 0, 1)
    around = centres.index() + graph.range(2 * half + 1).index()
    qrs = ecg.pad(half, half, mode="edge").take(around.reshape(0, -1)).reshape(0, -1, 2 * half + 1) @ kernel
    power = qrs / (abs(qrs).max() + 1e-30)
    power = power * power
    strength, rough_s = power * power, beats_s.reshape(0, 0, 1) - centres / fs
    offset_s = rough_s
    for _ in range(refinement.RECENTRINGS):
        distance = (offset_s - grid_s) / how.trust_s
        weights = strength * (distance * distance * -0.5).op("Exp")
        offset_s = ((weights * grid_s).sum() + offset_s * 1e-12) / (weights.sum() + 1e-12)
    move_s = (offset_s - rough_s).reshape(0, -1)
    return move_s * (2 - abs(move_s) * (1.5 / how.farthest_s)).at_least(0).at_most(1)
