"""The files of one analysis."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from beatgate.analysis.findings import Findings
from beatgate.analysis.heart import Heart
from beatgate.analysis.hrv_table import hrv_table
from beatgate.analysis.options import FILE_OPTIONS, Options
from beatgate.io.annotations import annotation_bytes
from beatgate.io.tables import write_csv
from beatgate.outputs import Content, Outputs
from beatgate.physiology.intensity import EPOCH_S, steps_per_minute
from beatgate.series import block_means

SUMMARY = "summary.json"
FILES = ("windows.csv", "beats.csv", "report.html", SUMMARY)
_OPTIONAL_FILES = ("hrv.csv", "prv.csv", "nn.csv", "beats.atr", "minutes.csv", "epochs.csv")
_WINDOW_COLUMNS = ["start_s", "quality", "acceptable", "hr_bpm", "reason", "rr_acceptable"]
_BEAT_COLUMNS = ["time_s", "rr_ms", "acceptable", "label", "irregular", "corrected"]
_SYMBOLS = np.array(list("NSV/Q"))  # of the labels, in their order
_INTERVALS_FS = 1000.0


def claim_folder(out: Path, recording: Path, options: Options) -> Outputs:
    inputs = filter(None, (recording, *(getattr(options, name) for name in FILE_OPTIONS)))
    return Outputs(out, "analyze", (*FILES, *_OPTIONAL_FILES), inputs)


def window_table(findings: Findings) -> pd.DataFrame:
    """With several leads, `lead` names each window's."""
    if (heart := findings.heart) is None:
        return pd.DataFrame(columns=_WINDOW_COLUMNS)
    names, table = np.array([lead.name for lead in heart.leads], object), heart.windows[_WINDOW_COLUMNS]
    return table.assign(lead=names[heart.windows.lead]) if len(names) > 1 else table


def beat_table(findings: Findings) -> pd.DataFrame:
    """Each beat as found, with the interval before it if that was timed well enough for HRV."""
    return (
        findings.heart.beats.round({"time_s": 4, "rr_ms": 2}) if findings.heart else pd.DataFrame(columns=_BEAT_COLUMNS)
    )


def files(findings: Findings, summary: dict[str, Any]) -> dict[str, Content]:
    """The summary goes last, so a folder that has one is whole."""
    from beatgate.analysis.report import recording_report  # Matplotlib is slow to load

    report = recording_report(findings, summary)  # before the tables, so that the two never share the memory
    tables = {
        "windows.csv": window_table(findings).round({"quality": 4, "hr_bpm": 2}),
        "beats.csv": beat_table(findings),
    }
    tables |= _movement_tables(findings)
    made: dict[str, Content] = {}
    if heart := findings.heart:
        normal = pd.DataFrame({"time_s": heart.normal.end_s.round(4), "nn_ms": heart.normal.rr_ms.round(2)}).dropna()
        variability = hrv_table(heart, findings.duration_s, findings.markers).round(4)
        tables |= {"prv.csv" if heart.is_pulse else "hrv.csv": variability, "nn.csv": normal}
        made["beats.atr"] = _annotations(heart)
    made |= {name: partial(write_csv, table=table, float_format=None) for name, table in tables.items()}
    return made | {"report.html": report, SUMMARY: summary}


def _annotations(heart: Heart) -> bytes:
    fs = heart.lead.fs if heart.lead else _INTERVALS_FS
    return annotation_bytes(np.rint(heart.beats.time_s.to_numpy() * fs), _SYMBOLS[heart.label_numbers], fs)


def _movement_tables(findings: Findings) -> dict[str, pd.DataFrame]:
    movement, intensity, tables = findings.movement, findings.intensity, {}
    if movement:
        steps, hr_bpm = steps_per_minute(movement), findings.window_bpm_by_second
        columns = {"start_s": 60 * np.arange(len(steps)), "steps": steps, "hr_bpm": block_means(hr_bpm, 60)}
        tables["minutes.csv"] = pd.DataFrame(columns).round(1)
    if intensity is not None:
        mad_mg = 1000 * block_means(movement.mad_g, EPOCH_S) if movement else np.nan
        epochs = {"start_s": EPOCH_S * np.arange(len(intensity)), "intensity": intensity, "mad_mg": mad_mg}
        tables["epochs.csv"] = pd.DataFrame(epochs).round(1)
    return tables
