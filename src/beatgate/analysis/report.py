"""The report on one recording."""

from collections import defaultdict
from typing import Any

import numpy as np

from beatgate.analysis import plots
from beatgate.analysis.exercise_report import bout_section, topp_section
from beatgate.analysis.findings import Findings
from beatgate.analysis.heart import Heart
from beatgate.analysis.viewer import viewer_data
from beatgate.analysis.wording import REASONS, SECTIONS, explained, readable
from beatgate.report.page import duration, number, render
from beatgate.series import runs

_MOST_NAMES_LISTED = 8
_MOST_EPISODES_LISTED = 120
_RESTING = {"night": "at night", "daytime_rest": "by day", None: ""}


def recording_report(findings: Findings, summary: dict[str, Any]) -> str:
    heart, (timeline, left, right) = findings.heart, plots.timeline(findings)
    values: dict[str, Any] = {"episodes": [], "viewer": None, "variability": None}
    if heart:
        pauses = np.reshape([(pause.start_s, pause.duration_s) for pause in heart.pauses], (-1, 2))
        episodes = {
            "Ventricular episodes": heart.ventricular_episodes,
            "Irregular stretches": _irregular_stretches(heart),
        }
        for title, rows in {**episodes, "Pauses over 2 s": pauses}.items():
            longest = rows[np.argsort(-rows[:, 1])[:_MOST_EPISODES_LISTED]]
            starts_s, lengths_s = longest[np.argsort(longest[:, 0])].T
            listed = list(zip(starts_s.round(3), findings.when(starts_s), lengths_s.round(3), strict=True))
            values["episodes"].append((title, "episode" if title in episodes else "pause", len(rows), listed))
        by_kind = {"pause": pauses, "episode": np.concatenate(list(episodes.values()))}
        values["viewer"] = viewer_data(findings, heart, by_kind) | {"left": left, "right": right}
        counts = heart.windows.reason.value_counts().drop("", errors="ignore")
        values["rejections"] = ", ".join(
            f"{n:,} {reason.replace('_', ' ')} ({REASONS[reason]})" for reason, n in counts.items()
        )
        values |= {"cut_short": {pause.start_s for pause in heart.pauses if pause.at_least}, "is_pulse": heart.is_pulse}
        if summary[_variability(summary)]["rmssd_ms"] is not None:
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


def _variability(summary: dict[str, Any]) -> str:
    return "hrv" if summary["signal"] in (None, "ecg") else "prv"


def _irregular_stretches(heart: Heart) -> np.ndarray:
    judged = heart.beats[heart.beats.acceptable]
    start_s, stop_s = judged.time_s.to_numpy()[runs(judged.irregular.to_numpy()) - [0, 1]].T
    return np.c_[start_s, stop_s - start_s]


def _origin(findings: Findings, summary: dict[str, Any]) -> str:
    start = findings.recording.start
    parts = [f"Started {start.isoformat(' ', 'seconds')}" if start else "No start time"]
    if summary["lead"]:
        count = len(findings.heart.leads) if findings.heart else 0
        channels = f"the best of {count} channels, mostly" if count > 1 else "channel"
        source = f"{summary['signal'].upper()} from {channels} {summary['lead']} at {summary['fs_hz']:.5g} Hz"
        parts.append(f"{source}, judged by {summary['model']}")
    elif findings.heart:
        parts.append("RR intervals only, so no signal could be judged")
    parts += [f"Corrections applied: {summary['corrections']['applied']}"] * bool(summary["corrections"]["applied"])
    return ". ".join(parts) + "."


def _headlines(summary: dict[str, Any]) -> dict[str, str]:
    rates, is_pulse = summary["heart_rate"], _variability(summary) == "prv"
    figures = {
        "accepted": ("{:.0%}", summary["acceptable_fraction"]),
        f"mean {'pulse' if is_pulse else 'heart'} rate": ("{:.0f} bpm", rates["mean_bpm"]),
        f"resting, {_RESTING[rates['resting_source']]}": ("{:.0f} bpm", rates["resting_bpm"]),
        "RMSSD" + " of the pulse" * is_pulse: ("{:.0f} ms", summary[_variability(summary)]["rmssd_ms"]),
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
        "pauses over 2 s": (
            "{:,}",
            rhythm["pause_count"] or (None if rhythm["ectopic_fraction"] is None else rhythm["pause_count"]),
        ),
        "longest pause" + ", at least" * _longest_is_cut_short(rhythm): ("{:.1f} s", rhythm["longest_pause_s"]),
        "of ventricular rhythm": ("{:,.0f} s", rhythm["ventricular_s"] or None),
    }
    return _known(figures)


def _longest_is_cut_short(rhythm: dict[str, Any]) -> bool:
    return any(pause["at_least"] and pause["duration_s"] == rhythm["longest_pause_s"] for pause in rhythm["pauses"])


def _left_out(summary: dict[str, Any]) -> str:
    section = _variability(summary)
    name, kept = {
        "hrv": ("heart rate variability (HRV)", "normal beats"),
        "prv": ("pulse rate variability", "still stretches"),
    }[section]
    if summary[section]["rmssd_ms"] is None:
        return f"There is no {name}: {summary['unavailable'][f'{section}.rmssd_ms']}."
    left_out = summary["intervals"]["corrected_fraction"]
    return f"The {name} uses {kept} only, which leaves out {left_out:.1%} of the intervals."


def _known(figures: dict[str, tuple[str, Any]]) -> dict[str, str]:
    return {label: form.format(value) for label, (form, value) in figures.items() if value is not None}


def _measures(summary: dict[str, Any]) -> dict[str, list[tuple[str, str, str]]]:
    tables = {
        title: [
            (readable(key), _shown(value), explained(key))
            for key, value in summary[section].items()
            if isinstance(value, float | int | str)
        ]
        for section, title in SECTIONS.items()
        if {"recovery": summary["bouts"], "corrections": summary["corrections"]["applied"]}.get(section, True)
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
        if section in SECTIONS and (
            section != "prv" or _variability(summary) == "prv"
        ):  # bouts, phases and the rest give theirs
            groups[section, reason].append(readable(name))
    for (section, reason), names in groups.items():
        more = f" and {len(names) - _MOST_NAMES_LISTED} more" * (len(names) > _MOST_NAMES_LISTED)
        listed = "all" if len(names) == len(summary[section]) else ", ".join(names[:_MOST_NAMES_LISTED]) + more
        rows.append((SECTIONS[section], listed, reason))
    return rows
