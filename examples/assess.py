"""Heart rate from a standalone file, with only onnxruntime and NumPy.

Usage: python assess.py EXPORT_FOLDER SIGNAL.csv
The file has a header, and then one sample on each line, after its time if it has one.
"""

import json
import re
import sys
from pathlib import Path

import numpy as np
import onnxruntime


def require(condition, message):
    if not condition:
        sys.exit(message)


def parse_samples(text, about):
    """The last column of a CSV file. A first column of time must agree with the model's rate."""
    require(not re.search("[\0-\x08]", text), "This is not a text file. Save it as CSV in UTF-8.")
    lines = [(n, line.replace('"', "").strip()) for n, line in enumerate(text.splitlines(), 1)]
    require(lines := [(n, line) for n, line in lines if line.strip(" \t,;")], "The file is empty.")
    first = next((at for at, (_, line) in enumerate(lines) if re.fullmatch(r"(?=.*\d)[-+\d.,;\seE]+", line)), None)
    require(first is not None, "The file holds no column of numbers.")
    header, rows = lines[first - 1][1] if first else "", lines[first:]
    # A comma is a decimal mark beside another separator, or under a header of one column.
    separator = next((mark for mark in ";\t" if mark in rows[0][1]), ";" if header and "," not in header else ",")
    is_unclear = not header and separator == "," and any(re.fullmatch(r"-?\d+,\d+", line) for _, line in rows[:50])
    require(not is_unclear, "A comma could part columns or decimals here. Add a header.")

    def value(number, cell):
        try:
            return np.nan if cell.lower() in ("", "na", "n/a", "#n/a", "null", "-") else float(cell.replace(",", "."))
        except ValueError:
            sys.exit(f'Line {number} holds "{cell[:30]}", which is not a number.')

    times, samples = (np.array([value(n, line.split(separator)[at].strip()) for n, line in rows]) for at in (0, -1))
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    if (
        separator in rows[0][1]
        and np.all(np.diff(times) >= 0)
        and step > 0
        and (step != 1 or re.match(r"(?i)t\b|t_|time", header))
    ):
        hz = next((per_s / step for per_s in (1, 1e3, 1e6, 1e9) if per_s / step >= 10), 1 / step)
        needs = f"the model needs an even {about['fs']:g} Hz"
        require(abs(hz / about["fs"] - 1) <= 0.01, f"The file's times show {hz:.0f} Hz on average, and {needs}.")
    window = f"one window of {about['window_s']:g} s at {about['fs']:g} Hz"
    require(len(samples) >= about["window_samples"], f"The recording is shorter than {window}.")
    return samples.astype(np.float32)


folder = Path(sys.argv[1])
about = json.loads((folder / "standalone.json").read_text())
signal = parse_samples(Path(sys.argv[2]).read_text("utf-8-sig", "replace"), about)
session = onnxruntime.InferenceSession(folder / "standalone.onnx")
window, margin = about["window_samples"], about["margin_samples"]

padded = np.pad(signal, margin, "edge")
for first in range(0, len(signal) - window + 1, window):
    inputs = {"samples": padded[None, first : first + window + 2 * margin]}
    if len(session.get_inputs()) > 1:
        inputs["acc"] = np.full((*inputs["samples"].shape, 3), np.nan, np.float32)
    result = {name: values[0] for name, values in zip(about["outputs"], session.run(None, inputs), strict=True)}
    rate = f"{result['hr_bpm']:.1f} bpm" if result.get("hr_bpm", np.nan) > 0 else "accepted"  # a classifier has none
    print(f"{first / about['fs']:.0f} s:", rate if result["acceptable"] else about["reasons"][result["reason"]])
