"""A recording's movement and intensity, on the clock of its signal."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from beatgate.analysis.options import Options
from beatgate.errors import BeatgateError
from beatgate.io.names import unit_of
from beatgate.io.reading import read_recording
from beatgate.io.recording import Channel, Recording
from beatgate.io.schedules import read_schedule, seconds_between
from beatgate.physiology import posture
from beatgate.physiology.acceleration import Movement, g_per_unit, movement_in_chunks
from beatgate.physiology.intensity import EPOCH_S, INTENSITIES, UNKNOWN
from beatgate.signals.acceleration import resampled
from beatgate.units import G_PER_UNIT

_SPELLINGS = {
    "lying": r"sleep\w*|asleep|lying|lie",
    "sedentary": r"sedentary\w*|sb|sit\w*",
    "light": r"light\w*|lpa",
    "mvpa": r"mvpa|vpa|mpa|moderate.*|vigorous.*",
    UNKNOWN: r"|unknown|non.?wear|missing|nan?",
}


@dataclass(frozen=True)
class Accelerometer:
    axes: Channel  # in g
    offset_s: float = 0.0  # of its first sample, on the recording's clock

    def movement(self, duration_s: float, notes: list[str]) -> Movement:
        movement = movement_in_chunks(self.axes.read, self.axes.length, self.axes.fs)
        if not posture.knows_upright(movement.steps):
            notes.append("Without any walking to show which way is up, lying counts as sedentary.")
        return movement.placed(round(self.offset_s), max(round(max(self.offset_s + len(movement), duration_s)), 1))

    def beside(self, first: int, stop: int, fs: float) -> np.ndarray:
        """At each of these samples of a signal."""
        times_s = np.arange(first, stop) / fs - self.offset_s
        begin, end = np.clip((times_s[[0, -1]] + [-1, 1]) * self.axes.fs, 0, self.axes.length).astype(int)
        axes = self.axes.read(begin, end) if end > begin else np.empty((0, 3))
        return resampled(axes, self.axes.fs, times_s - begin / self.axes.fs, fs)


def own_accelerometer(recording: Recording, options: Options) -> Accelerometer | None:
    if recording.acceleration is None:
        return None
    try:
        return Accelerometer(_in_g(recording.acceleration, options, recording.notes))
    except BeatgateError as error:
        if not recording.leads:
            raise
        recording.notes.append(f"Its acceleration is not used: {error}.")
        return None


def separate_accelerometer(
    recording: Recording, file_start: Recording, options: Options, progress: bool
) -> Accelerometer:
    """`file_start` has the times that the signal's file states, which are on the same clock as the other file's."""
    hints = replace(options.hints(progress=progress), fs=None, lead=None, part=None, only_acceleration=True)
    other = read_recording(str(options.acc), hints)
    assert other.acceleration
    recording.notes += [f"In the acceleration file: {note}" for note in other.notes]
    if other.start and (start := file_start.start or recording.start):
        offset_s = seconds_between(start, other.start)
    elif other.clock_s is not None and recording.clock_s is not None:
        offset_s = other.clock_s - recording.clock_s
    else:
        offset_s = 0
        recording.notes.append(
            "The two files share no clock, so the acceleration is taken to start with the recording."
        )
    if offset_s >= recording.duration_s or offset_s + other.acceleration.duration_s <= 0:
        raise BeatgateError(f"{options.acc} does not overlap the recording: it starts {offset_s:+,.0f} s from it")
    if offset_s < -5:
        recording.notes.append(f"The {-offset_s:.0f} s of acceleration before the recording starts are left out.")
    return Accelerometer(_in_g(other.acceleration, options, recording.notes), offset_s)


def labelled_intensity(path: Path, recording: Recording, seconds: int, options: Options) -> np.ndarray:
    """Each epoch takes the label at its middle. A row without a stop lasts until the next."""
    markers = read_schedule(path, recording.start, options.day_first, seconds)
    middles_s = (np.arange(-(-seconds // EPOCH_S)) + 0.5) * EPOCH_S
    intensity = np.full(len(middles_s), UNKNOWN, object)
    for marker, next_s in zip(markers, [*(later.start_s for later in markers[1:]), np.inf], strict=False):
        name = next((name for name, form in _SPELLINGS.items() if re.fullmatch(form, marker.label, re.I)), None)
        if name is None:
            raise BeatgateError(f"{path} has the label {marker.label!r}; use sleep, {', '.join(INTENSITIES)}")
        intensity[slice(*np.searchsorted(middles_s, (marker.start_s, marker.stop_s or next_s)))] = name
    return intensity


def _in_g(axes: Channel, options: Options, notes: list[str]) -> Channel:
    starts_s = np.linspace(0, axes.duration_s, 40, endpoint=False)
    sample = np.concatenate([axes.between(start_s, start_s + 5) for start_s in starts_s]) - options.acc_zero
    if options.acc_scale:
        scale = options.acc_scale
        size_g = np.linalg.norm(sample[np.ptp(sample, axis=1) > 0], axis=1) * scale
        if len(size_g) and not 0.6 <= np.median(size_g) <= 1.6:
            raise BeatgateError(f"with this scale and zero, gravity measures {np.median(size_g):.2g} g; check them")
    else:
        scale = g_per_unit(sample)
        if G_PER_UNIT.get(unit_of(axes.unit) or "", scale) != scale:
            notes.append("The acceleration's stated unit does not fit gravity, so the unit that does is used.")
    return replace(axes, read=lambda first, stop: (axes.read(first, stop) - options.acc_zero) * scale, unit="g")
