"""Heart rate from a standalone file, with only onnxruntime and NumPy.

Usage: python assess.py EXPORT_FOLDER ECG.csv    (a header, then one sample on each line)
"""

import json
import sys
from pathlib import Path

import numpy as np
import onnxruntime

folder, ecg = Path(sys.argv[1]), np.loadtxt(sys.argv[2], np.float32, skiprows=1)
about = json.loads((folder / "standalone.json").read_text())
session = onnxruntime.InferenceSession(folder / "standalone.onnx")
window, margin = about["window_samples"], about["margin_samples"]

padded = np.pad(ecg, margin, "edge")
for first in range(0, len(ecg) - window + 1, window):
    samples = padded[None, first : first + window + 2 * margin]
    (acceptable,), (reason,), (hr_bpm,) = session.run(["acceptable", "reason", "hr_bpm"], {"samples": samples})
    print(f"{first / about['fs']:.0f} s:", f"{hr_bpm:.1f} bpm" if acceptable else about["reasons"][reason])
