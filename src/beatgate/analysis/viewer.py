"""The ECG and labelled beats that a report carries, for viewer.js to draw."""

import base64
from typing import Any

import numpy as np

from beatgate.analysis.findings import Findings
from beatgate.analysis.heart import Heart
from beatgate.beats.labels import LABELS
from beatgate.series import blocks

_MOST_WINDOWS = 720  # two hours of ten seconds each
_MOST_POINTS = 2500
_LETTERS = dict(zip(LABELS, "NPOS?", strict=True))


def viewer_data(findings: Findings, heart: Heart, events_s: np.ndarray) -> dict[str, Any]:
    """`events_s` are the times most worth seeing, the first of them most."""
    rows = heart.windows.iloc[_chosen(heart, events_s)]
    times_s, windows = heart.beats.time_s.to_numpy(), []
    letters, irregular = heart.beats.label.map(_LETTERS).to_numpy(), heart.beats.irregular.to_numpy()
    for row, when in zip(rows.itertuples(), findings.when(rows.start_s.to_numpy()), strict=True):
        lead = heart.leads[row.lead]
        ecg = lead.between(row.start_s, row.start_s + heart.window_s)
        inside = range(*np.searchsorted(times_s, (row.start_s, row.start_s + heart.window_s)))
        verdict = f"accepted, {row.hr_bpm:.0f} bpm" if row.acceptable else f"rejected, {row.reason.replace('_', ' ')}"
        windows.append(
            {
                "start_s": row.start_s,
                "caption": f"{when}: {verdict}, quality {row.quality:.2f}",
                "length_s": len(ecg) / lead.fs,
                "ecg": base64.b64encode(_levels(ecg).tobytes()).decode(),
                "beats": [[round(times_s[n] - row.start_s, 3), letters[n], int(irregular[n])] for n in inside],
            }
        )
    sizes = {"window_s": heart.window_s, "seconds": findings.seconds, "is_complete": len(rows) == len(heart.windows)}
    return {"windows": windows, "first": int(rows.acceptable.to_numpy().argmax()), **sizes}


def _chosen(heart: Heart, events_s: np.ndarray) -> np.ndarray:
    count = len(heart.windows)
    if count <= max(_MOST_WINDOWS, 7200 / heart.window_s):
        return np.arange(count)
    around = ((events_s[:, None] + [0, 3]) // heart.window_s).astype(int).clip(0, count - 1).ravel()
    wanted = list(dict.fromkeys(around.tolist()))[: _MOST_WINDOWS * 2 // 3]
    present = np.r_[0, np.flatnonzero(heart.windows.reason != "missing")]
    return np.unique([*wanted, *present[np.linspace(0, len(present) - 1, _MOST_WINDOWS - len(wanted)).astype(int)]])


def _levels(ecg: np.ndarray) -> np.ndarray:
    """1 to 255, and 0 where a sample is missing. Where samples must go, each group keeps its most outlying one."""
    if not (known := np.isfinite(ecg)).any():
        return np.zeros(1, np.uint8)
    groups = blocks(np.where(known, ecg - ecg[known].mean(), np.nan), -(-len(ecg) // _MOST_POINTS))
    kept = groups[np.arange(len(groups)), np.nan_to_num(np.abs(groups), nan=-1).argmax(axis=1)]
    low, high = np.nanmin(kept), np.nanmax(kept)
    return np.nan_to_num(1 + 254 * (kept - low) / (high - low or 1)).round().astype(np.uint8)
