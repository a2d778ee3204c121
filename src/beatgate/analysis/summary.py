"""The contents of summary.json, and its flat form for a cohort's table."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from beatgate import __version__
from beatgate.analysis.assessing import model_for
from beatgate.analysis.findings import Findings
from beatgate.analysis.heart import Heart
from beatgate.analysis.interval_heart import from_intervals
from beatgate.analysis.pauses import LONGEST_PAUSE_S
from beatgate.beats.corrections import ADD, EXCLUDE, REMOVE, Corrections
from beatgate.beats.labels import OTHER_SHAPE, PACED, PREMATURE, UNCERTAIN
from beatgate.cohort.estimates import Estimator, estimate
from beatgate.physiology import Intervals, Movement, daily, hrv, intensity
from beatgate.physiology.intervals import PAUSE_MS
from beatgate.physiology.recovery import Response
from beatgate.physiology.unavailable import Measures, Unavailable, all_unavailable, ratio
from beatgate.series import long_runs

FORMAT_VERSION = 3
_NOT_WORN = ("flat", "no_ecg")
_TYPICAL_RECOVERY = ("hrr60_bpm", "hrr120_bpm", "t30_s", "recovery_tau_s")
_NO_MOVEMENT = "the recording has no acceleration; pass --acc"
_NO_HEART = "the recording has no ECG, PPG or intervals"


def summarise(findings: Findings, estimators: Sequence[Estimator]) -> dict[str, Any]:
    """None stands for what could not be computed, and `unavailable` gives each reason by its dotted key."""
    recording, options, heart = findings.recording, findings.options, findings.heart
    lead = heart.lead if heart else None
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "beatgate_version": __version__,
        "file": findings.name,
        "format": recording.format,
        "start": recording.start.isoformat() if recording.start else Unavailable(daily.NO_CLOCK),
        "duration_s": findings.duration_s,
        "signal": heart.signal.name if heart and lead else Unavailable("the recording has no ECG or PPG"),
        "lead": lead.name if lead else Unavailable("the recording has no ECG or PPG"),
        "fs_hz": lead.fs if lead else Unavailable("the recording has no ECG or PPG"),
        "model": Path(model_for(options, recording.signal)).name
        if lead
        else Unavailable("the recording has no ECG or PPG"),
        **_heart_sections(findings, heart or from_intervals(Intervals.from_rr([]), Corrections())),
        "activity": _activity(findings),
        "recovery": _typical_recovery(findings.responses),
        "bouts": [_bout(response) for response in findings.responses],
        "topp": [
            {
                "label": phase.label,
                "kind": phase.kind,
                "start_s": phase.start_s,
                "stop_s": phase.stop_s,
                **phase.measures,
            }
            for phase in findings.phases
        ],
    }
    if heart is None:
        summary["acceptable_fraction"] = Unavailable(_NO_HEART)
        summary |= {name: all_unavailable(summary[name], _NO_HEART) for name in _HEART_SECTIONS}
        summary["rhythm"] = {**summary["rhythm"], "pauses": [], "ventricular_episodes": []}
    person = {"age_years": options.age, "bmi": options.bmi, "max_hr_bpm": options.max_hr}
    inputs = flatten(summary) | person | {"male": options.sex and float(options.sex == "male")}
    summary["estimates"] = [estimate(estimator, [inputs])[0] for estimator in estimators]
    reasons: dict[str, str] = {}
    return _with_nulls(summary, "", reasons) | {"notes": recording.notes, "unavailable": reasons}


def flatten(summary: dict[str, Any]) -> dict[str, Any]:
    """Every single value by its dotted key. Lists are left out, but for the estimates."""
    flat: dict[str, Any] = {}
    for name, value in summary.items():
        if isinstance(value, dict) and name != "unavailable":
            flat |= {f"{name}.{key}": item for key, item in value.items() if not isinstance(item, list)}
        elif not isinstance(value, list | dict) and name != "fingerprint":
            flat[name] = value
    for found in summary.get("estimates", ()):
        flat |= {f"estimate.{found['estimator']}.{key}": item for key, item in found.items() if key != "estimator"}
    return flat


_HEART_SECTIONS = ("time", "rhythm", "heart_rate", "intervals", "hrv", "hrv_night", "hrv_24h", "prv")


def _heart_sections(findings: Findings, heart: Heart) -> dict[str, Any]:
    hr_bpm, window_s, time = heart.windows.hr_bpm.to_numpy(), heart.window_s, _time(heart, findings.duration_s)
    normal, night = (
        int(np.isfinite(heart.normal.rr_ms).sum()),
        daily.night_hrv(heart.normal, window_s, findings.night_rest),
    )
    resting = daily.resting_rate(hr_bpm, window_s, findings.night_rest, findings.at_rest)
    edits = heart.corrections
    sections: dict[str, Any] = {
        "corrections": {
            **{"applied": len(edits.edits), "added": len(edits.of(ADD)), "removed": len(edits.of(REMOVE))},
            "relabelled": len(edits.edits) - len(edits.of(ADD, REMOVE, EXCLUDE)),
            "excluded_s": float(edits.excluded_s(np.array(0), np.array(findings.duration_s))),
        },
        "acceptable_fraction": time["accepted_s"] / findings.duration_s if findings.duration_s else 0.0,
        "time": time,
        "rhythm": _rhythm(heart),
        "heart_rate": {**daily.heart_rates(hr_bpm), **resting},
        "intervals": {"count": normal, "corrected_fraction": _left_out(heart.normal)},
        "hrv": heart.unless_misleading(hrv(heart.normal)),
        "hrv_night": heart.unless_misleading(night, night["start_s"], night["start_s"] + daily.SHORT_TERM_S),
        "hrv_24h": heart.unless_misleading(daily.day_hrv(heart.normal), 0, daily.DAY_S),
    }
    prv = {name: sections["hrv"][name] for name in daily.NIGHT_MEASURES}
    if not heart.is_pulse:
        return sections | {"prv": all_unavailable(prv, "it is for PPG")}
    withheld = {name: all_unavailable(sections[name], "it needs the ECG") for name in ("hrv", "hrv_night", "hrv_24h")}
    rhythm = {k: v if isinstance(v, list) else Unavailable("it needs the ECG") for k, v in sections["rhythm"].items()}
    return sections | withheld | {"rhythm": rhythm, "prv": prv}


def _left_out(normal: Intervals) -> float:
    """A long break stands for as many intervals as would fit into it."""
    is_normal, lengths_ms = np.isfinite(normal.rr_ms), 1000 * np.diff(normal.end_s, prepend=normal.end_s[:1])
    if not is_normal.any():
        return ratio(len(is_normal), len(is_normal), "there are no intervals")
    counts = np.where(~is_normal & (lengths_ms > PAUSE_MS), lengths_ms / np.median(normal.rr_ms[is_normal]), 1)
    return float(1 - is_normal.sum() / counts.sum())


def _time(heart: Heart, duration_s: float) -> Measures:
    windows = heart.windows
    lengths_s = np.minimum(heart.window_s, duration_s - windows.start_s.to_numpy())
    is_missing, is_silent = (windows.reason.isin(reasons).to_numpy() for reasons in (["missing"], _NOT_WORN))
    not_worn = long_runs(is_silent | is_missing, min(round(LONGEST_PAUSE_S / heart.window_s), len(windows)))
    return {
        "wear_s": float(lengths_s[~(is_missing | not_worn)].sum()),
        "missing_s": float(lengths_s[is_missing].sum()),
        "rejected_s": float(lengths_s[~(is_missing | windows.acceptable)].sum()),
        "accepted_s": float(lengths_s[windows.acceptable].sum()),
        "unjudged_s": float(max(duration_s - lengths_s.sum(), 0)),
        "rr_accepted_s": float(lengths_s[windows.rr_acceptable].sum()),
    }


def _rhythm(heart: Heart) -> dict[str, Any]:
    labels, none = heart.beats.label[heart.beats.label != UNCERTAIN], "no beat could be labelled"
    shares = {name: ratio(int(np.sum(labels == name)), len(labels), none) for name in (PREMATURE, OTHER_SHAPE, PACED)}
    longest_s, episodes = max((pause.duration_s for pause in heart.pauses), default=None), heart.ventricular_episodes
    found = {
        "ectopic_fraction": ratio(int(labels.isin((PREMATURE, OTHER_SHAPE)).sum()), len(labels), none),
        **{f"{name}_fraction": share for name, share in shares.items()},
        "irregular_fraction": ratio(heart.irregular_s, np.nansum(heart.for_rate.rr_ms) / 1000, none),
        "pause_count": len(heart.pauses),
        "longest_pause_s": longest_s or Unavailable("there is no pause"),
        "pauses": [asdict(pause) for pause in heart.pauses],
        "ventricular_s": float(episodes[:, 1].sum()),
        "ventricular_episodes": [{"start_s": start_s, "duration_s": s} for start_s, s in episodes.tolist()],
    }
    by_shape = ("other_shape_fraction", "paced_fraction", "ventricular_s")
    if not heart.leads:
        return found | all_unavailable((*by_shape, "pause_count", "longest_pause_s"), "it needs the ECG")
    return (
        found
        if heart.sees_shapes
        else found | all_unavailable(by_shape, "it needs the beats of a model with rhythm heads")
    )


def _activity(findings: Findings) -> Measures:
    # A second of nothing gives the names, so that every summary has the same keys.
    no_rate = np.full(1, np.nan)
    nothing = Movement(no_rate, no_rate, np.full((1, 3), np.nan), no_rate)
    movement = findings.movement
    hr_bpm = findings.window_bpm_by_second if movement or findings.intensity is not None else no_rate
    has_data = movement is not None and np.isfinite(movement.mad_g).any()
    measured, rates_bpm = (movement, hr_bpm) if movement and has_data else (nothing, no_rate)
    steps = intensity.step_totals(measured, findings.rules) | intensity.cadence_to_heart_rate(measured, rates_bpm)
    reason = "all its acceleration is missing" if movement else _NO_MOVEMENT
    if findings.intensity is None or np.all(findings.intensity == intensity.UNKNOWN):
        classes = all_unavailable(intensity.time_and_heart_rate(np.array([intensity.UNKNOWN]), no_rate), reason)
    else:
        classes = intensity.time_and_heart_rate(findings.intensity, hr_bpm)
    return (steps if has_data else all_unavailable(steps, reason)) | classes


def _bout(response: Response) -> dict[str, Any]:
    bout = response.bout
    stop_s = Unavailable("its marker has no stop") if bout.stop_s is None else bout.stop_s
    described = {"start_s": bout.start_s, "stop_s": stop_s, "source": bout.source, "exercise": bout.exercise}
    return {**described, "rest": response.rest, "excluded": response.excluded, **response.measures}


def _typical_recovery(responses: Sequence[Response]) -> Measures:
    measures: Measures = {"bouts": len(responses), "measured_bouts": sum(not r.excluded for r in responses)}
    for name in _TYPICAL_RECOVERY:
        values = [r.measures[name] for r in responses if np.isfinite(r.measures[name])]
        measures[f"median_{name}"] = float(np.median(values)) if values else Unavailable("no bout gave one")
    return measures


def _with_nulls(value: Any, key: str, reasons: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {name: _with_nulls(item, f"{key}.{name}".lstrip("."), reasons) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_nulls(item, f"{key}.{number}", reasons) for number, item in enumerate(value)]
    if isinstance(value, float) and not np.isfinite(value):
        reasons[key] = getattr(value, "reason", "the data leave it undefined")
        return None
    return value
