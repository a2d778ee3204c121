"""Draws the manual's picture of what the generator makes."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from beatgate_synth import MORPHOLOGIES, NOISES, RHYTHMS, generate

FS, SHOWN_S = 250, 6
PLAIN = {"rhythm": "sinus", "morphology": "normal", "noise": [], "faults": [], "heart_rate_bpm": 75}


def plate():
    columns = {"rhythm": RHYTHMS, "morphology": MORPHOLOGIES, "noise": NOISES}
    figure = Figure(figsize=(12, 7), layout="constrained")
    grid = figure.subplots(max(map(len, columns.values())), len(columns))
    for axes in grid.flat:
        axes.set_axis_off()
    for column, (setting, names) in zip(grid.T, columns.items(), strict=True):
        for seed, (axes, name) in enumerate(zip(column, names, strict=False)):
            made = generate(SHOWN_S, FS, seed=seed, **PLAIN | {setting: name}, snr_db=0 if setting == "noise" else None)
            axes.plot(np.arange(len(made.ecg)) / FS, made.ecg, color="black", linewidth=0.6)
            axes.plot(made.beats_s, np.full(len(made.beats_s), made.ecg.max()), "v", color="tab:red", markersize=3)
            axes.set_title(name + " at 0 dB" * (setting == "noise"), loc="left", fontsize=9, pad=2)
    figure.savefig(Path(__file__).with_name("examples.png"), dpi=85)


if __name__ == "__main__":
    plate()
