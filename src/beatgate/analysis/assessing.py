"""Running a model over all leads of a recording of any length."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from beatgate.analysis.motion import Accelerometer
from beatgate.analysis.options import File, Options
from beatgate.analysis.triggers import is_trigger_train
from beatgate.errors import require
from beatgate.io.recording import Channel
from beatgate.progress import bar_if_slow
from beatgate.quality.model_scorer import ModelScorer
from beatgate.quality.scorer import Scorer
from beatgate.quality.selection import DEFAULT_MODEL, select_scorer
from beatgate.quality.verdicts import Assessment
from beatgate.quality.windowing import Windower
from beatgate.signals import ECG, PPG

DEFAULT_MODELS = {ECG.name: DEFAULT_MODEL, PPG.name: "pulsenet"}
_CHUNK_SAMPLES = 1_500_000
_SKIPPED_GAP_WINDOWS = 60


def wanted_signal(options: Options) -> str | None:
    """None leaves it to the file."""
    own = select_scorer(options.model).signal.name if options.model and options.detector is None else None
    require(len({own, options.signal} - {None}) < 2, f"{options.model} reads {own}, and not {options.signal}")
    return own or options.signal


def model_for(options: Options, signal: str) -> File:
    require(
        bool(options.model) or signal in DEFAULT_MODELS, f"no shipped model reads {signal}; pass your own as --model"
    )
    return options.model or DEFAULT_MODELS[signal]


def scorer_for(options: Options, signal: str) -> tuple[Scorer, list[str]]:
    scorer = select_scorer(model_for(options, signal), None, options.detector, options.threshold)
    advice = f"leave out --model, or pass --lead if a channel is {scorer.signal.title}"
    is_right = scorer.signal.name == signal or options.lead is not None
    require(is_right, f"it holds {signal.upper()}, and {options.model} reads {scorer.signal.title}; {advice}")
    if not isinstance(scorer, ModelScorer):
        return scorer, []
    if "rr" in scorer.model.spec.tasks:
        return replace(scorer, other_tasks=("rr",)), []
    return scorer, ["This model has no rr task, so HRV uses every window that it accepts."]


def assess_leads(
    leads: list[Channel], scorer: Scorer, acc: Accelerometer | None, progress: bool
) -> tuple[list[Channel], Assessment]:
    """Leads of one rate and length are read together. Of several such groups, the one that shows the most wins."""
    groups = defaultdict(list)
    for lead in leads:
        groups[lead.fs, lead.length].append(lead)
    assessed = (_assess(group, scorer, acc, progress) for group in groups.values())
    return max(assessed, key=lambda pair: (pair[1].windows.acceptable.sum(), pair[1].windows.quality.mean()))


def _assess(
    leads: list[Channel], scorer: Scorer, acc: Accelerometer | None, progress: bool
) -> tuple[list[Channel], Assessment]:
    found = _assess_in_chunks(leads, scorer, acc, progress)
    of_beats = found.windows.lead.to_numpy()[
        np.minimum(found.beats // scorer.window_s, len(found.windows) - 1).astype(int)
    ]
    hearts = [lead for at, lead in enumerate(leads) if not is_trigger_train(lead, found.beats[of_beats == at])]
    if len(hearts) == len(leads):
        return leads, found
    if hearts:
        return _assess(hearts, scorer, acc, progress)
    rejected = {"quality": 0.0, "acceptable": False, "rr_acceptable": False, "hr_bpm": np.nan, "reason": "no_ecg"}
    return leads, Assessment(found.windows.assign(**rejected), np.empty(0))


def _assess_in_chunks(leads: list[Channel], scorer: Scorer, acc: Accelerometer | None, progress: bool) -> Assessment:
    """As `assess`, but without reading the inside of a long gap."""
    parts, step = [], _CHUNK_SAMPLES // len(leads) // (1 if scorer.threaded else 10)
    fs, length = leads[0].fs, leads[0].length
    window, windower, at = scorer.window_s * fs, Windower(scorer, fs), 0
    shared_gaps = sorted(set.intersection(*({(first, stop) for first, stop in lead.gaps} for lead in leads)))
    long_gaps = [(first, stop) for first, stop in shared_gaps if stop - first > _SKIPPED_GAP_WINDOWS * window]
    with bar_if_slow("Assessing", length, " samples", shown=progress) as bar:
        for gap_first, gap_stop in [*long_gaps, (length, None)]:
            until = min(gap_first + round(3 * window), length)
            for first in range(at, until, step):
                columns = [lead.read(first, min(first + step, until)) for lead in leads]
                acc_g = (
                    acc.beside(first, first + len(columns[0]), fs) if acc and scorer.signal.reads_acceleration else None
                )
                parts.append(windower.push(np.array(columns).T if len(leads) > 1 else columns[0], acc_g))
                bar.update(min(first + step, until) - bar.n)
            if gap_stop:
                at = gap_stop - round(3 * window)
                parts.append(windower.skip_missing(at - until))
    parts.append(windower.finish(np.empty(0)))
    windows = pd.concat([part.windows for part in parts if len(part.windows)], ignore_index=True)
    return Assessment(
        windows.assign(rr_acceptable=windows.get("rr_acceptable", windows.acceptable), lead=windows.get("lead", 0)),
        np.concatenate([part.beats for part in parts]),
        np.concatenate([part.labels for part in parts]),
        {name: np.concatenate([part.rhythms[name] for part in parts]) for name in parts[0].rhythms},
    )
