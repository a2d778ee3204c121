"""Time and peak memory of the commands on long simulated recordings. Needs Linux, and about 2 GB of disk."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FS, ACCELERATION_FS = 250, 25


def measured(*arguments):
    """Seconds and peak MB of Python with these arguments. This process stays small, as a child inherits its peak."""
    started = time.perf_counter()
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {arguments}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def write_recordings(folder):
    import edfio
    import numpy as np
    import wfdb

    import beatgate
    from beatgate_synth import scripts, simulate

    day = simulate(scripts.days(1, 0.5, 0), seed=0, fs=FS, snr_db=3)
    for name, seconds in (("30s", 30), ("7h", 7 * 3600), ("72h", 72 * 3600)):
        ecg = np.resize(day.ecg, seconds * FS)
        signals = [edfio.EdfSignal(ecg, FS, label="ECG", physical_dimension="mV")]
        edfio.Edf(signals).write(folder / f"{name}.edf")
        digital = np.clip(ecg * 1000, -32000, 32000).astype(np.int16)[:, None]
        scale = {"fmt": ["16"], "adc_gain": [1000], "baseline": [0]}
        wfdb.wrsamp(name, FS, ["mV"], ["ECG"], d_signal=digital, write_dir=str(folder), **scale)
    for axis, values in zip("XYZ", day.acceleration_g.T, strict=True):
        values = np.resize(values, seconds * ACCELERATION_FS)
        signals.append(edfio.EdfSignal(values, ACCELERATION_FS, label=f"Acc {axis}", physical_dimension="g"))
    edfio.Edf(signals).write(folder / "72h-with-acceleration.edf")
    np.savetxt(
        folder / "10-days-rr.txt",
        np.resize(1000 * np.diff(day.beats_s), round(10 * 86400 / np.diff(day.beats_s).mean())),
        "%.0f",
    )
    (folder / "500h").mkdir()
    beats = np.rint(FS * day.beats_s[day.beats_s < 3599]).astype(int)
    for number in range(500):
        place = {"write_dir": str(folder / "500h")}
        wfdb.wrsamp(f"p{number}", FS, ["mV"], ["ECG"], d_signal=digital[: 3600 * FS], **place, **scale)
        wfdb.wrann(f"p{number}", "atr", beats, ["N"] * len(beats), **place)
    started = time.perf_counter()
    beatgate.assess(ecg, FS)
    (folder / "assess_s").write_text(str(time.perf_counter() - started))


def main():
    rows = ["input,seconds,peak_mb"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measured(__file__, folder)
        rows.append(f"assess alone on 72h in memory,{float((folder / 'assess_s').read_text()):.1f},")
        for file in (
            "30s.edf",
            "7h.hea",
            "72h.hea",
            "7h.edf",
            "72h.edf",
            "72h-with-acceleration.edf",
            "10-days-rr.txt",
        ):
            seconds, peak_mb = measured("-m", "beatgate", "analyze", folder / file, "--out", folder / "out" / file)
            rows.append(f"{file},{seconds:.1f},{peak_mb:.0f}")
        names = ",".join(f"p{number}" for number in range(500))
        own = "data=own", f"data.datasets.own.folder={folder / '500h'}", f"data.datasets.own.splits={{test:[{names}]}}"
        for command, model in (("evaluate", "model=beatnet-small"), ("benchmark", "methods=[beatnet-small]")):
            seconds, peak_mb = measured("-m", "beatgate", command, model, *own, f"output_dir={folder / command}")
            rows.append(f"{command} on 500h,{seconds:.1f},{peak_mb:.0f}")
    Path(__file__).with_name("results.csv").write_text("\n".join([*rows, ""]))
    print(*rows, sep="\n")


if __name__ == "__main__":
    write_recordings(Path(sys.argv[1])) if sys.argv[1:] else main()
