"""One recording, from its file to its results."""

from dataclasses import dataclass, replace
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from beatgate.analysis import heart, motion, outputs, sampling_rate
from beatgate.analysis.assessing import assess_leads, scorer_for, wanted_signal
from beatgate.analysis.findings import Findings
from beatgate.analysis.interval_heart import from_intervals
from beatgate.analysis.options import File, Options
from beatgate.analysis.summary import summarise
from beatgate.beats.corrections import Corrections
from beatgate.cohort.estimators import load_estimator
from beatgate.errors import BeatgateError, require
from beatgate.io.corrections import read_corrections
from beatgate.io.dates import parse_moment, parse_zone
from beatgate.io.reading import locate, read_recording
from beatgate.io.recording import Recording
from beatgate.io.schedules import read_schedule
from beatgate.paths import printable
from beatgate.physiology import Intervals, Marker, Movement, find_bouts, measure_bouts, measure_topp
from beatgate.physiology.intensity import IntensityRules, classify_intensity
from beatgate.physiology.topp import phase_kind
from beatgate.series import block_means
from beatgate.signals.acceleration import STILL_G


@dataclass(frozen=True)
class Analysis:
    """The result of `analyze`: the contents of windows.csv, beats.csv and summary.json."""

    windows: pd.DataFrame
    beats: pd.DataFrame
    summary: dict[str, Any]


def analyze(file: File, out: File | None = None, *, progress: bool = False, **options: Any) -> Analysis:
    """Analyse a recording as `beatgate analyze` does, and write its files and report into `out` if that is given.

    The keywords are the command's flags, with underscores: `analyze("day.edf", age=70, acc="acc.csv")`.
    """
    try:
        settings = Options(**options)
    except TypeError as error:
        raise BeatgateError(f"bad option: {error}") from error
    return run_analysis(Path(file), None if out is None else Path(out), settings, progress=progress)


def run_analysis(
    path: Path, out: Path | None, options: Options, *, progress: bool = False, fingerprint: str | None = None
) -> Analysis:
    folder = out and outputs.claim_folder(out, path, options)
    estimators = [load_estimator(name) for name in options.estimator]
    findings = examine(path, options, progress=progress)
    summary = summarise(findings, estimators) | ({"fingerprint": fingerprint} if fingerprint else {})
    analysis = Analysis(outputs.window_table(findings), outputs.beat_table(findings), summary)
    if folder:
        folder.write(outputs.files(findings, summary))
    return analysis


def check_options(options: Options) -> None:
    """Raise for what would fail on every file."""
    scorer_for(options, wanted_signal(options) or "ecg")
    options.hints()
    IntensityRules(options.light_mg, options.mvpa_mg, options.mvpa_cadence)
    _set_clock(Recording(""), options)
    for name in options.estimator:
        load_estimator(name)


def examine(path: Path, options: Options, *, progress: bool = False) -> Findings:
    check_options(options)
    as_stated = read_recording(path, replace(options.hints(progress=progress), signal=wanted_signal(options)))
    recording = replace(as_stated)
    _set_clock(recording, options)
    markers, protocol = (_schedule(file, recording, options) for file in (options.markers, options.protocol))
    for phase in protocol:
        phase_kind(phase.label)
    try:
        if options.acc:
            acc: motion.Accelerometer | None = motion.separate_accelerometer(recording, as_stated, options, progress)
        else:
            acc = motion.own_accelerometer(recording, options)
        movement = acc.movement(recording.duration_s, recording.notes) if acc else None
        beating = _heart(recording, options, acc, movement, progress)
    except BeatgateError as error:
        raise BeatgateError(f"cannot analyse {path}: {error}") from error

    duration_s = beating.leads[0].duration_s if beating and beating.leads else recording.duration_s
    seconds = max(round(duration_s), len(movement or ()), 1)
    movement = movement and movement.placed(0, seconds)
    rules = IntensityRules(options.light_mg, options.mvpa_mg, options.mvpa_cadence)
    intensity = classify_intensity(movement, rules) if movement else None
    if options.intensity:
        intensity = motion.labelled_intensity(Path(options.intensity), recording, seconds, options)
    intervals = beating.for_rate if beating else Intervals(np.empty(0), np.empty(0))
    normal = beating.normal if beating else None
    loads = [phase for phase in protocol if phase_kind(phase.label) == "load"]
    bouts = find_bouts(intervals, movement, markers or recording.markers or loads)
    responses = measure_bouts(bouts, intervals, movement, options.age, normal)
    phases = measure_topp(intervals, protocol, normal)
    return Findings(
        printable(locate(path).name),
        recording,
        options,
        duration_s,
        seconds,
        beating,
        movement,
        rules,
        intensity,
        responses,
        phases,
        markers or recording.markers,
    )


def _heart(
    recording: Recording, options: Options, acc: motion.Accelerometer | None, movement: Movement | None, progress: bool
) -> heart.Heart | None:
    corrections = (
        read_corrections(Path(options.corrections), recording.duration_s) if options.corrections else Corrections()
    )
    if recording.intervals:
        sampling_rate.refuse_unlabelled_ecg(recording)
        return from_intervals(Intervals(*recording.intervals), corrections)
    if not recording.leads:
        require(not corrections.edits, "it has no beats to correct")
        return None
    scorer, notes = scorer_for(options, recording.signal)
    leads, found = assess_leads(recording.leads, scorer, acc, progress)
    if scorer.signal.reads_acceleration and movement:
        mad_g = block_means(movement.mad_g, round(scorer.window_s))
        found.windows["rr_acceptable"] &= ~(np.resize(mad_g, len(found.windows)) > STILL_G)
    elif scorer.signal.reads_acceleration:
        notes.append(
            "Without acceleration, rhythmic motion can pass for a pulse, and stillness is judged by the pulse."
        )
    beating = heart.from_signal(leads, found, scorer, corrections)
    recording.notes += notes + ([] if beating.is_pulse else sampling_rate.doubts_about_rate(beating, options.fs))
    return beating


def _schedule(file: File | None, recording: Recording, options: Options) -> list[Marker]:
    markers = read_schedule(Path(file), recording.start, options.day_first, recording.duration_s) if file else []
    if file and not markers:
        raise BeatgateError(f"{file} has no rows")
    return markers


def _set_clock(recording: Recording, options: Options) -> None:
    start = parse_moment(str(options.start), options.day_first) if options.start else recording.start
    if options.timezone:
        zone = parse_zone(options.timezone)
        start = start and (start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone))
    elif start and start.tzinfo == UTC and not options.start:
        recording.notes.append("The file's times are UTC, and so is its night; pass --timezone for local time.")
    recording.start = start
