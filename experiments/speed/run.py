"""Speed, size and memory of each way to run the shipped models, beside two peers. Needs Linux.

`pulsenet` is given the same ECG, since its time hardly depends on the values.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import timeit
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

FS, WINDOW, REPEATS = 250, 2500, 3
FORMS = {
    "assess": "model.onnx",
    "assess, int8": "model.int8.onnx",
    "standalone": "standalone.onnx",
    "standalone, int8": "standalone.int8.onnx",
    "the network alone": "model.onnx",
}
EXPORTED = ("beatnet", "beatnet-small")
FILES = {
    **{f"{model}: {form}": f"{model}/{file}" for model in EXPORTED for form, file in FORMS.items()},
    "pulsenet: assess": None,
    "resnet-se: assess": None,
    "elgendi: assess": None,
    "NeuroKit2 with Zhao's index": None,
    "sleepecg, beats only": None,
}


def method(name, folder):
    """A function of the ECG. Each imports only what it needs, so that its memory is its own."""
    model = name.partition(":")[0]
    if "assess" in name:
        import beatgate

        return partial(beatgate.assess, fs=FS, model=folder / FILES[name] if "int8" in name else model)
    if name.startswith("sleepecg"):
        import sleepecg

        return partial(sleepecg.detect_heartbeats, fs=FS)
    if name.startswith("NeuroKit2"):
        import neurokit2 as nk

        def with_neurokit(ecg):
            for window in ecg.reshape(-1, WINDOW):
                cleaned = nk.ecg_clean(window, FS)
                nk.ecg_quality(cleaned, nk.ecg_findpeaks(cleaned, FS)["ECG_R_Peaks"], FS, method="zhao2018")

        return with_neurokit

    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(folder / FILES[name], options)
    (given,), margin = (
        session.get_inputs(),
        json.loads((folder / model / "standalone.json").read_text())["margin_samples"],
    )

    def with_onnxruntime(ecg):
        padded = np.pad(ecg.astype(np.float32), margin, "edge")
        frames = np.lib.stride_tricks.sliding_window_view(padded, given.shape[-1])[::WINDOW]
        for first in range(0, len(frames), 32):
            session.run(None, {given.name: frames[first : first + 32].reshape(-1, *given.shape[1:])})

    if given.name == "ecg":  # its input is already conditioned, and its time does not depend on the values
        batch = np.zeros((32, *given.shape[1:]), np.float32)
        return lambda ecg: [
            session.run(None, {"ecg": batch[: len(ecg) // WINDOW - first]})
            for first in range(0, len(ecg) // WINDOW, 32)
        ]
    return with_onnxruntime


def seconds(methods, ecg, cores, number=1):
    """The methods take turns, so that a busy spell of the machine slows them all."""
    os.sched_setaffinity(0, cores)
    turns = [[timeit.repeat(partial(m, ecg), number=1, repeat=number) for m in methods] for _ in range(REPEATS)]
    return np.median(turns, axis=(0, 2))


def main(folder):
    import pandas as pd
    import wfdb
    from scipy import signal

    from beatgate.paths import data_dir

    for model, settings in product(EXPORTED, ([], ["int8=true"], [f"fs={FS}"], [f"fs={FS}", "int8=true"])):
        export = [sys.executable, "-m", "beatgate", "export", f"model={model}", f"output_dir={folder / model}"]
        subprocess.run([*export, *settings], check=True)
    record = wfdb.rdrecord(str(data_dir() / "nstdb" / "118e12"), channels=[0], sampto=1800 * 360)
    np.save(folder / "hour.npy", hour := np.tile(signal.resample_poly(record.p_signal[:, 0], FS, 360), 2))
    methods, cores = [method(name, folder) for name in FILES], sorted(os.sched_getaffinity(0))
    table = pd.DataFrame(
        {
            "method": list(FILES),
            "windows_per_s_one_core": (360 / seconds(methods, hour, cores[:1])).round(),
            "windows_per_s_two_cores": (360 / seconds(methods, hour, cores[:2])).round(),
            "one_window_ms": (1000 * seconds(methods, hour[:WINDOW], cores[:2], 30)).round(2),
            "size_mb": [round((folder / file).stat().st_size / 1e6, 2) if file else None for file in FILES.values()],
            "peak_mb": [int(subprocess.check_output([sys.executable, __file__, name, folder])) for name in FILES],
        }
    )
    for cores in ("one_core", "two_cores"):
        speeds = table.set_index("method")[f"windows_per_s_{cores}"]
        table[f"times_neurokit_{cores}"] = (speeds / speeds["NeuroKit2 with Zhao's index"]).round(1).to_numpy()
    table.to_csv(Path(__file__).with_name("results.csv"), index=False)
    print(table.to_string(index=False))


if __name__ == "__main__":
    if sys.argv[1:]:
        method(sys.argv[1], Path(sys.argv[2]))(np.load(Path(sys.argv[2], "hour.npy")))
        print(int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) // 1024)
    else:
        with tempfile.TemporaryDirectory() as name:
            main(Path(name))
