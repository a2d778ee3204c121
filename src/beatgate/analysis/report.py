"""The report on one recording."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from beatgate.analysis import plots
from beatgate.analysis.exercise_report import bout_sections, topp_sections
from beatgate.analysis.findings import Findings
from beatgate.report.page import Html, duration, image, number, page, table, tag, tiles

_SECTIONS = {
    "time": "Time",
    "heart_rate": "Heart rate",
    "intervals": "Intervals used for HRV",
    "hrv": "HRV of all accepted intervals",
    "hrv_night": "HRV of five minutes at night",
    "hrv_24h": "HRV of the first 24 hours",
    "activity": "Activity",
    "recovery": "Recovery",
}
_MOST_NAMES_LISTED = 8


def recording_report(findings: Findings, summary: dict[str, Any]) -> str:
    sections = [tag("p", _origin(findings, summary)), _headlines(summary)]
    if summary["acceptable_fraction"] == 0:
        sections.append(tag("p", "No window was accepted, so there is no heart rate.", style="warning"))
    sections += [tag("p", note, style="warning") for note in summary["notes"]]
    sections += [*_estimates(summary), tag("h2", "Timeline"), image(plots.timeline(findings), "Timeline")]
    if findings.heart and findings.heart.lead:
        counts = findings.heart.windows.reason.value_counts().drop("", errors="ignore")
        rejections = ", ".join(f"{count:,} {reason.replace('_', ' ')}" for reason, count in counts.items())
        sections += [tag("h2", "ECG"), tag("p", f"Rejected windows: {rejections or 'none'}. Marks are found beats.")]
        sections.append(image(plots.strips(findings.heart, findings.heart.lead), "Accepted and rejected ECG"))
    if findings.heart and summary["hrv"]["rmssd_ms"] is not None:
        picture = plots.variability(findings.heart, summary["hrv_night"]["start_s"])
        sections += [tag("h2", "Heart-rate variability"), image(picture, "Intervals, Poincare plot and spectrum")]
    sections += [*bout_sections(findings), *topp_sections(findings), *_measures(summary), *_unavailable(summary)]
    return page(findings.name, *sections)


def _origin(findings: Findings, summary: dict[str, Any]) -> str:
    start = findings.recording.start
    parts = [f"Started {start.isoformat(' ', 'seconds')}" if start else "No start time"]
    if summary["lead"]:
        parts.append(f"Channel {summary['lead']} at {summary['fs_hz']:.5g} Hz, judged by {summary['model']}")
    elif findings.heart:
        parts.append("RR intervals only, so no signal could be judged")
    return ". ".join(parts) + "."


def _headlines(summary: dict[str, Any]) -> Html:
    figures = {
        "accepted": ("{:.0%}", summary["acceptable_fraction"]),
        "mean bpm": ("{:.0f}", summary["heart_rate"]["mean_bpm"]),
        "resting bpm": ("{:.0f}", summary["heart_rate"]["resting_bpm"]),
        "RMSSD, ms": ("{:.0f}", summary["hrv"]["rmssd_ms"]),
        "steps": ("{:,}", summary["activity"]["steps"]),
        "bouts": ("{}", len(summary["bouts"]) or None),
    }
    shown = {label: form.format(value) for label, (form, value) in figures.items() if value is not None}
    return tiles({"recorded": duration(summary["duration_s"]), **shown})


def _estimates(summary: dict[str, Any]) -> Iterator[Html]:
    for found in summary["estimates"]:
        yield tag("h2", f"Estimate of {found['target']} by {found['estimator']}")
        if found["reason"]:
            yield tag("p", f"Not computed: {found['reason']}.")
        elif "label" in found:
            yield tiles(
                {"predicted class": found["label"], f"chance of {found['positive']}": number(found["value"], 2)}
            )
        else:
            shown = {"estimate": number(found["value"], 1)}
            shown["95% prediction interval"] = f"{number(found['low'], 1)} to {number(found['high'], 1)}"
            yield tiles(shown | ({"against 15 ml/kg/min": found["triage"]} if found["triage"] else {}))
        yield from [tag("p", found["warnings"], style="warning")] * bool(found["warnings"])
        yield tag("p", found["limits"])


def _measures(summary: dict[str, Any]) -> Iterator[Html]:
    cards = []
    for section, title in _SECTIONS.items():
        rows = [(name, _shown(value)) for name, value in summary[section].items() if value is not None]
        if rows and (section != "recovery" or summary["bouts"]):
            cards.append(tag("div", table([title, ""], rows)))
    yield tag("h2", "All measures")
    yield tag("div", *cards, style="cards")


def _shown(value: float) -> str:
    return number(value, 0 if abs(value) >= 100 or float(value).is_integer() else 1 if abs(value) >= 10 else 3)


def _unavailable(summary: dict[str, Any]) -> Iterator[Html]:
    groups = defaultdict(list)
    for key, reason in summary["unavailable"].items():
        section, _, name = key.partition(".")
        if section in _SECTIONS:  # bouts, phases and estimates give theirs in place
            groups[section, reason].append(name)
    rows = []
    for (section, reason), names in groups.items():
        more = f" and {len(names) - _MOST_NAMES_LISTED} more" * (len(names) > _MOST_NAMES_LISTED)
        listed = "all" if len(names) == len(summary[section]) else ", ".join(names[:_MOST_NAMES_LISTED]) + more
        rows.append((_SECTIONS[section], listed, reason))
    if rows:
        yield tag("h2", "What could not be computed")
        yield table(["Group", "Measures", "Why"], rows)
