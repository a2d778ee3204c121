"""The README's picture: what `assess` says of generated windows."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import beatgate
from beatgate_synth import generate

FS, USUAL = 250, {"heart_rate_bpm": 75, "rhythm": "sinus", "morphology": "normal", "seed": 3}
WINDOWS = {
    "Electrode motion": {"noise": "electrode_motion", "snr_db": -4},
    "Heart block": {"rhythm": "complete_block", "noise": "white", "snr_db": 22},
    "Heavy muscle noise": {"noise": "muscle", "snr_db": -18},
    "Ventricular fibrillation": {"rhythm": "ventricular_fibrillation", "noise": "white", "snr_db": 22},
}

figure, axes = plt.subplots(2, 2, figsize=(11, 3.4), layout="constrained")
for plot, (title, settings) in zip(axes.flat, WINDOWS.items(), strict=True):
    ecg, time_s = generate(10, FS, **USUAL | settings).ecg, np.arange(10 * FS) / FS
    result = beatgate.assess(ecg, FS)
    window = result.windows.iloc[0]
    colour, verdict = (
        ("#1a7f37", f"accepted, {window.hr_bpm:.0f} bpm")
        if window.acceptable
        else ("#b42318", f"rejected, {window.reason}")
    )
    plot.plot(time_s, ecg, color="#333333", linewidth=0.6)
    if window.acceptable:
        plot.plot(result.beats, np.full(len(result.beats), ecg.max() + 0.1 * np.ptp(ecg)), "v", color=colour)
    plot.set_title(f"{title}: {verdict}", loc="left", color=colour, fontsize=11)
    plot.set_axis_off()
figure.savefig(Path(__file__).with_name("picture.png"), dpi=100)
