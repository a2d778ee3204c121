"""The signal, beats and findings that a report carries, for viewer.js to draw."""

import base64
from dataclasses import asdict
from typing import Any

import numpy as np

from beatgate.analysis.findings import Findings
from beatgate.analysis.heart import Heart
from beatgate.beats.labels import LABELS, OTHER_SHAPE, PREMATURE
from beatgate.series import blocks, runs

_MOST_WINDOWS = 720  # two hours of ten seconds each
_MOST_POINTS = 2500
_IRREGULAR, _IN_HRV, _CORRECTED = 8, 16, 32  # bits above a beat's label
_AROUND_S = 1.5


def viewer_data(findings: Findings, heart: Heart, episodes: dict[str, np.ndarray]) -> dict[str, Any]:
    """`episodes` has rows of start and duration, by the kind that the viewer steps through."""
    beats, windows = heart.beats, heart.windows
    normal_s = np.r_[heart.normal.end_s[np.isfinite(heart.normal.rr_ms)], np.inf]
    in_hrv = normal_s[np.searchsorted(normal_s, beats.time_s)] == beats.time_s.to_numpy()
    flags = heart.label_numbers + _IN_HRV * in_hrv
    flags += _IRREGULAR * beats.irregular.to_numpy() + _CORRECTED * beats.corrected.to_numpy()
    reasons, codes = np.unique(windows.reason.to_numpy(str), return_inverse=True)
    start = findings.recording.start
    return {
        **{
            "seconds": findings.seconds,
            "duration_s": findings.duration_s,
            "window_s": heart.window_s,
            "labels": LABELS,
        },
        "clock_s": start and 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6,
        "variability": "pulse rate variability" if heart.is_pulse else "HRV",
        "steps_ms": _packed(np.diff(np.rint(1000 * beats.time_s.to_numpy()), prepend=0), "<u4"),
        "flags": _packed(flags, "u1"),
        "reasons": [reason.replace("_", " ").replace("ecg", heart.signal.title) for reason in reasons],
        "verdicts": _packed(codes, "u1"),
        "rates_bpm": _packed(np.rint(windows.hr_bpm.fillna(0)), "<u2"),
        "qualities": _packed(np.rint(100 * windows.quality.clip(0, 1).fillna(2.55)), "u1"),
        "leads": [{"name": lead.name or heart.signal.title, "unit": lead.unit} for lead in heart.leads],
        "strips": {at: _strip(heart, at) for at in _chosen(heart, episodes, findings.duration_s)},
        "episodes": {kind: rows[np.argsort(rows[:, 0])].round(3).tolist() for kind, rows in episodes.items()},
        "corrections": [{k: v for k, v in asdict(edit).items() if k != "line"} for edit in heart.corrections.edits],
    }


def _chosen(heart: Heart, episodes: dict[str, np.ndarray], duration_s: float) -> list[int]:
    """Of a long recording: each kind of finding in turn, the longest first, and then a spread of the rest."""
    count, windows = int(np.ceil(duration_s / heart.window_s)) if heart.leads else 0, heart.windows
    if count <= max(_MOST_WINDOWS, 7200 / heart.window_s):
        return list(range(count))
    odd_s = heart.beats.time_s[heart.beats.label.isin((PREMATURE, OTHER_SHAPE))].to_numpy()
    rejected_s = runs((~windows.acceptable & (windows.reason != "missing")).to_numpy())[:, 0] * heart.window_s
    spread_s = (times_s[:: len(times_s) // 60 + 1] for times_s in (odd_s, rejected_s + _AROUND_S))
    kinds = [rows[np.argsort(-rows[:, 1])][:120] for rows in episodes.values()]
    kinds += [
        np.c_[times_s, 0 * times_s] for times_s in ([np.array([e.time_s for e in heart.corrections.edits]), *spread_s])
    ]
    turns = sorted((turn, start_s, length_s) for rows in kinds for turn, (start_s, length_s) in enumerate(rows))
    wanted = dict.fromkeys(
        int(np.clip(at, 0, count - 1))
        for _, start_s, length_s in turns
        for at in np.arange(
            (start_s - _AROUND_S) // heart.window_s, (start_s + min(length_s, 60) + _AROUND_S) // heart.window_s + 1
        )
    )
    present, kept = np.r_[0, np.flatnonzero(windows.reason != "missing")], list(wanted)[: _MOST_WINDOWS * 3 // 4]
    return sorted({*kept, *present[np.linspace(0, len(present) - 1, _MOST_WINDOWS - len(kept)).astype(int)].tolist()})


def _strip(heart: Heart, at: int) -> dict[str, Any]:
    """Levels from 1 to 255, and 0 for a missing sample. A group of samples keeps its most outlying one."""
    number = int(heart.windows.lead.iloc[min(at, len(heart.windows) - 1)])
    lead = heart.leads[number]
    samples = lead.between(at * heart.window_s, (at + 1) * heart.window_s)
    if not (known := np.isfinite(samples)).any():
        return {"lead": number, "length_s": 0, "low": 0, "high": 0, "levels": ""}
    groups = blocks(np.where(known, samples, np.nan), -(-len(samples) // _MOST_POINTS))
    kept = groups[np.arange(len(groups)), np.nan_to_num(np.abs(groups - samples[known].mean()), nan=-1).argmax(axis=1)]
    low, high = float(np.nanmin(kept)), float(np.nanmax(kept))
    levels = _packed(np.nan_to_num(1 + 254 * (kept - low) / (high - low or 1)).round(), "u1")
    return {"lead": number, "length_s": len(samples) / lead.fs, "low": low, "high": high, "levels": levels}


def _packed(values: Any, dtype: str) -> str:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()
