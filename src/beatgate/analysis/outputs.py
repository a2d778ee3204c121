"""The files of one analysis."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from beatgate.analysis.findings import Findings
from beatgate.analysis.options import FILE_OPTIONS, Options
from beatgate.atomic import write_json, write_text
from beatgate.errors import BeatgateError
from beatgate.io.tables import write_csv
from beatgate.physiology.intensity import EPOCH_S, steps_per_minute
from beatgate.physiology.intervals import Intervals
from beatgate.series import block_means

SUMMARY = "summary.json"
FILES = ("windows.csv", "beats.csv", "report.html", SUMMARY)
_MOVEMENT_FILES = ("minutes.csv", "epochs.csv")
_WINDOW_COLUMNS = ["start_s", "quality", "acceptable", "hr_bpm", "reason", "rr_acceptable"]


def check_folder(out: Path, recording: Path, options: Options) -> None:
    if out.exists() and not out.is_dir():
        raise BeatgateError(f"{out} is a file; the output needs a folder")
    targets = {(out / name).resolve() for name in (*FILES, *_MOVEMENT_FILES)}
    for source in (recording, *(getattr(options, name) for name in FILE_OPTIONS)):
        if source and Path(source).resolve() in targets:
            raise BeatgateError(f"the output would overwrite {source}; choose another folder")


def window_table(findings: Findings) -> pd.DataFrame:
    return findings.heart.windows[_WINDOW_COLUMNS] if findings.heart else pd.DataFrame(columns=_WINDOW_COLUMNS)


def beat_table(findings: Findings) -> pd.DataFrame:
    """Each beat as found, with the uncorrected interval before it if that can be used for HRV."""
    heart = findings.heart
    if heart is None or not len(heart.beats_s):
        return pd.DataFrame(columns=["time_s", "rr_ms", "acceptable"])
    if findings.recording.intervals and heart.lead is None:
        rr_ms = findings.recording.intervals[1][findings.recording.intervals[1] > 0]
    else:
        rr_ms = np.r_[np.nan, Intervals.from_beats(heart.beats_s, heart.windows.rr_acceptable, heart.window_s).rr_ms]
    window = np.minimum(heart.beats_s // heart.window_s, len(heart.windows)).astype(int)
    acceptable = np.r_[heart.windows.acceptable, False][window]
    return pd.DataFrame({"time_s": heart.beats_s.round(4), "rr_ms": rr_ms.round(2), "acceptable": acceptable})


def write_folder(
    out: Path, findings: Findings, windows: pd.DataFrame, beats: pd.DataFrame, summary: dict[str, Any]
) -> None:
    """The summary goes last, so a folder that has one is whole."""
    from beatgate.analysis.report import recording_report  # Matplotlib is slow to load

    report = recording_report(findings, summary)
    tables = {
        "windows.csv": windows.round({"quality": 4, "hr_bpm": 2}),
        "beats.csv": beats,
        **_movement_tables(findings),
    }
    if (out / SUMMARY).exists():
        for name in (SUMMARY, *_MOVEMENT_FILES):
            (out / name).unlink(missing_ok=True)
    for name, table in tables.items():
        write_csv(out / name, table, None)
    write_text(out / "report.html", report)
    write_json(out / SUMMARY, summary)


def _movement_tables(findings: Findings) -> dict[str, pd.DataFrame]:
    movement, intensity, hr_bpm, tables = findings.movement, findings.intensity, findings.window_bpm_by_second, {}
    if movement:
        steps = steps_per_minute(movement)
        columns = {"start_s": 60 * np.arange(len(steps)), "steps": steps, "hr_bpm": block_means(hr_bpm, 60)}
        tables["minutes.csv"] = pd.DataFrame(columns).round(1)
    if intensity is not None:
        mad_mg = 1000 * block_means(movement.mad_g, EPOCH_S) if movement else np.nan
        epochs = {"start_s": EPOCH_S * np.arange(len(intensity)), "intensity": intensity, "mad_mg": mad_mg}
        tables["epochs.csv"] = pd.DataFrame(epochs).round(1)
    return tables
