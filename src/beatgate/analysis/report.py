"""The report on one recording."""

from collections import defaultdict
from typing import Any

import numpy as np

from beatgate.analysis import plots
from beatgate.analysis.exercise_report import bout_section, topp_section
from beatgate.analysis.findings import Findings
from beatgate.analysis.heart import Heart
from beatgate.analysis.viewer import viewer_data
from beatgate.analysis.wording import SECTIONS, readable
from beatgate.report.page import duration, number, render
from beatgate.series import runs

_MOST_NAMES_LISTED = 8
_MOST_EPISODES_LISTED = 120
_RESTING = {"night": "at night", "daytime_rest": "by day", None: ""}


def recording_report(findings: Findings, summary: dict[str, Any]) -> str:
    heart, (timeline, left, right) = findings.heart, plots.timeline(findings)
    values: dict[str, Any] = {"episodes": [], "viewer": None, "variability": None}
    if heart:
        episodes = {
            "Ventricular episodes": heart.ventricular_episodes,
            "Pauses over 2 s": np.reshape([(pause.start_s, pause.duration_s) for pause in heart.pauses], (-1, 2)),
            "Irregular stretches": _irregular_stretches(heart),
        }
        longest = {title: rows[np.argsort(-rows[:, 1])[:_MOST_EPISODES_LISTED]] for title, rows in episodes.items()}
        for title, rows in longest.items():
            starts_s, lengths_s = rows[np.argsort(rows[:, 0])].T
            listed = list(zip(starts_s.round(2), findings.when(starts_s), lengths_s, strict=True))
            values["episodes"].append((title, len(episodes[title]), listed))
        if heart.lead:
            events_s = np.concatenate([rows[:, 0] for rows in longest.values()])
            values["viewer"] = viewer_data(findings, heart, events_s) | {"left": left, "right": right}
            counts = heart.windows.reason.value_counts().drop("", errors="ignore")
            values["rejections"] = ", ".join(f"{n:,} {reason.replace('_', ' ')}" for reason, n in counts.items())
        if summary["hrv"]["rmssd_ms"] is not None:
            values["variability"] = plots.variability(heart, summary["hrv_night"]["start_s"])
    return render(
        "analysis/report.html",
        summary=summary,
        origin=_origin(findings, summary),
        headlines=_headlines(summary),
        rhythm=_rhythm(summary["rhythm"]),
        left_out=_left_out(summary),
        timeline=timeline,
        bouts=bout_section(findings),
        topp=topp_section(findings),
        measures=_measures(summary),
        unavailable=_unavailable(summary),
        **values,
    )


def _irregular_stretches(heart: Heart) -> np.ndarray:
    judged = heart.beats[heart.beats.acceptable]
    start_s, stop_s = judged.time_s.to_numpy()[runs(judged.irregular.to_numpy()) - [0, 1]].T
    return np.c_[start_s, stop_s - start_s]


def _origin(findings: Findings, summary: dict[str, Any]) -> str:
    start = findings.recording.start
    parts = [f"Started {start.isoformat(' ', 'seconds')}" if start else "No start time"]
    if summary["lead"]:
        parts.append(f"Channel {summary['lead']} at {summary['fs_hz']:.5g} Hz, judged by {summary['model']}")
    elif findings.heart:
        parts.append("RR intervals only, so no signal could be judged")
    return ". ".join(parts) + "."


def _headlines(summary: dict[str, Any]) -> dict[str, str]:
    rates = summary["heart_rate"]
    figures = {
        "accepted": ("{:.0%}", summary["acceptable_fraction"]),
        "mean heart rate": ("{:.0f} bpm", rates["mean_bpm"]),
        f"resting, {_RESTING[rates['resting_source']]}": ("{:.0f} bpm", rates["resting_bpm"]),
        "RMSSD": ("{:.0f} ms", summary["hrv"]["rmssd_ms"]),
        "steps": ("{:,}", summary["activity"]["steps"]),
        "bouts": ("{}", len(summary["bouts"]) or None),
    }
    return {"recorded": duration(summary["duration_s"]), **_known(figures)}


def _rhythm(rhythm: dict[str, Any]) -> dict[str, str]:
    figures = {
        "premature beats": ("{:.1%}", rhythm["premature_fraction"]),
        "beats of another shape": ("{:.1%}", rhythm["other_shape_fraction"]),
        "paced beats": ("{:.0%}", rhythm["paced_fraction"] or None),
        "of the time irregular": ("{:.0%}", rhythm["irregular_fraction"]),
        "pauses over 2 s": ("{:,}", rhythm["pause_count"] or (None if rhythm["ectopic_fraction"] is None else 0)),
        "longest pause": ("{:.1f} s", rhythm["longest_pause_s"]),
    }
    return _known(figures)


def _left_out(summary: dict[str, Any]) -> str:
    if summary["hrv"]["rmssd_ms"] is None:
        return f"There is no HRV: {summary['unavailable']['hrv.rmssd_ms']}."
    left_out = summary["intervals"]["corrected_fraction"]
    return f"HRV uses normal beats only, which leaves out {left_out:.1%} of the intervals."


def _known(figures: dict[str, tuple[str, Any]]) -> dict[str, str]:
    return {label: form.format(value) for label, (form, value) in figures.items() if value is not None}


def _measures(summary: dict[str, Any]) -> dict[str, list[tuple[str, str]]]:
    tables = {
        title: [
            (readable(key), _shown(value))
            for key, value in summary[section].items()
            if isinstance(value, float | int | str)
        ]
        for section, title in SECTIONS.items()
        if section != "recovery" or summary["bouts"]
    }
    return {title: rows for title, rows in tables.items() if rows}


def _shown(value: float | str) -> str:
    if isinstance(value, str):
        return value.replace("_", " ")
    return number(value, 0 if abs(value) >= 100 or float(value).is_integer() else 1 if abs(value) >= 10 else 3)


def _unavailable(summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    groups, rows = defaultdict(list), []
    for key, reason in summary["unavailable"].items():
        section, _, name = key.partition(".")
        if section in SECTIONS:  # bouts, phases and estimates give theirs in place
            groups[section, reason].append(readable(name))
    for (section, reason), names in groups.items():
        more = f" and {len(names) - _MOST_NAMES_LISTED} more" * (len(names) > _MOST_NAMES_LISTED)
        listed = "all" if len(names) == len(summary[section]) else ", ".join(names[:_MOST_NAMES_LISTED]) + more
        rows.append((SECTIONS[section], listed, reason))
    return rows
