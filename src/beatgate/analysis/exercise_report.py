"""The parts of a recording's report about bouts and protocols."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from beatgate.analysis.findings import Findings
from beatgate.physiology.recovery import Response
from beatgate.physiology.unavailable import Measures, Unavailable
from beatgate.report.chart import Line, line_chart
from beatgate.report.page import BLUE, GREEN, GREY, RED, number
from beatgate.series import stretch

_BOUT_COLUMNS = {
    "baseline_bpm": "Baseline (bpm)",
    "peak_bpm": "Peak (bpm)",
    "ta_s": "Ta (s)",
    "reserve_pct": "Reserve (%)",
    "t30_s": "T30 (s)",
    "hrr60_bpm": "HRR60 (bpm)",
    "hrr120_bpm": "HRR120 (bpm)",
    "hrr180_bpm": "HRR180 (bpm)",
    "recovery_tau_s": "Tau (s)",
}
_PHASE_COLUMNS = {
    "start_bpm": "Start (bpm)",
    "end_bpm": "End (bpm)",
    "tau_s": "Tau (s)",
    "tau_low_s": "95% from",
    "tau_high_s": "to",
    "steady_bpm": "Steady (bpm)",
    "steady_sd_bpm": "SD (bpm)",
    "lf_hf": "LF/HF",
}


@dataclass(frozen=True)
class Section:
    charts: list[tuple[str, Markup]]
    header: list[str]
    rows: list[list[str]]


def bout_section(findings: Findings) -> Section | None:
    if not findings.responses:
        return None
    hr_bpm, rows, charts = _rate_bpm(findings), [], []
    for count, response in enumerate(findings.responses, 1):
        bout, measures = response.bout, response.measures
        title = f"{count}. {findings.when(np.array([bout.start_s]))[0]}: {_what(response)}"
        rows.append([title, *(number(measures[name], 0) for name in _BOUT_COLUMNS), _reasons(measures, _BOUT_COLUMNS)])
        if chart := _bout_chart(response, hr_bpm):
            excluded = f" (excluded: {response.excluded.replace('_', ' ')})" if response.excluded else ""
            charts.append((title + excluded, chart))
        elif bout.start_s > findings.seconds:
            rows[-1][-1] = "it lies outside the recording"
    return Section(charts, ["Bout", *_BOUT_COLUMNS.values(), "Why not"], rows)


def topp_section(findings: Findings) -> Section | None:
    if not findings.phases:
        return None
    hr_bpm, charts = _rate_bpm(findings), []
    if np.isfinite(hr_bpm).any():
        lines: list[Line] = [(np.arange(len(hr_bpm)) / 60, hr_bpm, BLUE, 1)]
        for phase in findings.phases:
            if phase.fit and np.isfinite(phase.measures["tau_s"]):
                time_s = np.linspace(0, min(phase.stop_s, findings.seconds) - phase.start_s, 80)
                lines.append(((phase.start_s + time_s) / 60, phase.fit(time_s), RED, 2))
        loads = [(phase.start_s / 60, phase.stop_s / 60) for phase in findings.phases if phase.kind == "load"]
        charts.append(("", line_chart(lines, loads, "Heart rate through the protocol", 1080)))
    rows = [
        [
            phase.label,
            *(number(phase.measures[name], 1) if name in phase.measures else "" for name in _PHASE_COLUMNS),
            _reasons(phase.measures, _PHASE_COLUMNS),
        ]
        for phase in findings.phases
    ]
    return Section(charts, ["Phase", *_PHASE_COLUMNS.values(), "Why not"], rows)


def _rate_bpm(findings: Findings) -> np.ndarray:
    return findings.heart.for_rate.heart_rate_bpm(findings.seconds) if findings.heart else np.empty(0)


def _what(response: Response) -> str:
    exercise = "rise in heart rate" if response.bout.source == "heart_rate" else response.bout.exercise
    return exercise if response.rest == "unknown" else f"{exercise}, then {response.rest}"


def _reasons(measures: Measures, shown: dict[str, str]) -> str:
    values = (measures.get(name) for name in shown)
    return "; ".join(dict.fromkeys(value.reason for value in values if isinstance(value, Unavailable)))


def _bout_chart(response: Response, hr_bpm: np.ndarray) -> Markup | None:
    bout, measures = response.bout, response.measures
    onset_s = measures["recovery_onset_s"]
    stop_s = bout.stop_s or (onset_s if np.isfinite(onset_s) else bout.start_s)
    first_s, last_s = max(round(bout.start_s) - 180, 0), min(round(stop_s) + 320, len(hr_bpm))
    shown_bpm = stretch(hr_bpm, first_s, last_s)
    if not np.isfinite(shown_bpm).any():
        return None

    def minutes(time_s: np.ndarray) -> np.ndarray:
        return (time_s - bout.start_s) / 60

    lines: list[Line] = [(minutes(np.arange(first_s, last_s)), shown_bpm, BLUE, 1)]
    lines.append((minutes(np.array([first_s, bout.start_s])), np.full(2, measures["baseline_bpm"]), GREY, 2))
    if response.fit:
        time_s = np.linspace(0, response.recovery_s, 60)
        lines.append((minutes(onset_s + time_s), response.fit(time_s), RED, 2))
    if response.steepest:
        (from_s, from_bpm), time_s = response.steepest, np.linspace(0, 30, 6)
        lines.append((minutes(onset_s + from_s + time_s), from_bpm * np.exp(-time_s / measures["t30_s"]), GREEN, 3))
    return line_chart(lines, [(0, (stop_s - bout.start_s) / 60)], "Heart rate around the bout", 360)
