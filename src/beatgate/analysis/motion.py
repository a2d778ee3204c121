"""A recording's movement and intensity, on the clock of its ECG."""

import re
from dataclasses import replace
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
from beatgate.units import G_PER_UNIT

_SPELLINGS = {
    "lying": r"sleep\w*|asleep|lying|lie",
    "sedentary": r"sedentary\w*|sb|sit\w*",
    "light": r"light\w*|lpa",
    "mvpa": r"mvpa|vpa|mpa|moderate.*|vigorous.*",
    UNKNOWN: r"|unknown|non.?wear|missing|nan?",
}


def own_movement(recording: Recording, options: Options) -> Movement | None:
    if recording.acceleration is None:
        return None
    try:
        return _measure(recording.acceleration, options, recording.notes)
    except BeatgateError as error:
        if not recording.leads:
            raise
        recording.notes.append(f"Its acceleration is not used: {error}.")
        return None


def separate_movement(
    recording: Recording, file_start: Recording, duration_s: float, options: Options, progress: bool
) -> Movement:
    """`file_start` has the times that the ECG's file states, which are on the same clock as the other file's."""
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
        recording.notes.append("The two files share no clock, so the acceleration is taken to start with the ECG.")
    end_s = offset_s + other.acceleration.duration_s
    if offset_s >= duration_s or end_s <= 0:
        raise BeatgateError(f"{options.acc} does not overlap the recording: it starts {offset_s:+,.0f} s from it")
    if offset_s < -5:
        recording.notes.append(f"The {-offset_s:.0f} s of acceleration before the recording starts are left out.")
    return _measure(other.acceleration, options, recording.notes).placed(round(offset_s), round(max(end_s, duration_s)))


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


def _measure(axes: Channel, options: Options, notes: list[str]) -> Movement:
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
    movement = movement_in_chunks(lambda a, b: (axes.read(a, b) - options.acc_zero) * scale, axes.length, axes.fs)
    if not posture.knows_upright(movement.steps):
        notes.append("Without any walking to show which way is up, lying counts as sedentary.")
    return movement
