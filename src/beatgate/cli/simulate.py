"""beatgate simulate"""

import argparse
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.atomic import staged
from beatgate.outputs import Content, Outputs
from beatgate_synth import Simulation, scripts, simulate

_START = datetime(2026, 1, 5, 7)


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("beatgate simulate", description="Write made-up ECG and acceleration as EDF.")
    parser.add_argument(
        "script", choices=("walk", "topp", "days"), help="a walk test, the TOPP protocol, or daily life"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--subjects", type=int, default=1, metavar="N")
    parser.add_argument("--days", type=float, default=1, metavar="N", help="for the days script")
    parser.add_argument("--fs", type=int, default=250, metavar="HZ")
    parser.add_argument("--snr", type=float, default=3, metavar="DB", help="during exercise (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    if not (0 < options.subjects < 1000 and 0.001 <= options.days <= 14 and 100 <= options.fs <= 2000):
        parser.error("--subjects must be 1-999, --days 0.001-14 and --fs 100-2000")
    if options.seed < 0 or not np.isfinite(options.snr):
        parser.error("--seed cannot be negative, and --snr must be a number")
    names = [f"sim{number:03}" for number in range(1, options.subjects + 1)]
    folder = Outputs(
        options.out, "simulate", ["subjects.csv", *(name + end for name in names for end in (".edf", "-script.csv"))]
    )

    subjects, files = [], dict[str, Content]()
    for number, name in enumerate(names, 1):
        seed = options.seed, number
        fitness, person = _person(np.random.default_rng(seed))
        if options.script == "days":
            script = scripts.days(options.days, fitness, seed)
        else:
            script = (scripts.walk_test if options.script == "walk" else scripts.topp)(fitness)
        # Each is made as it is written, since days of signal do not fit in memory together.
        make = partial(simulate, script, seed=seed, fs=options.fs, snr_db=options.snr, variability=0.5 + fitness)
        phases = pd.DataFrame(script)
        phases.insert(0, "start_s", phases.duration_s.cumsum() - phases.duration_s)
        files |= {f"{name}.edf": partial(_write_edf, make), f"{name}-script.csv": phases}
        subjects.append({"id": name, "simulated": True, **person})
    folder.write(files | {"subjects.csv": pd.DataFrame(subjects).round(1)})
    print(f"Simulated recordings, their scripts and subjects.csv: {options.out}")


def _person(rng: np.random.Generator) -> tuple[float, dict[str, object]]:
    """The link from fitness to VO2max is invented, and only there so that a model has something to find."""
    fitness, male = rng.uniform(0.05, 0.95), rng.random() < 0.5
    return fitness, {
        "age": round(78 - 20 * fitness + rng.normal(0, 7)),
        "sex": "male" if male else "female",
        "bmi": 30 - 4 * fitness + rng.normal(0, 3),
        "vo2max": 10 + 16 * fitness + 1.5 * male + rng.normal(0, 1.5),
    }


def _write_edf(make: Callable[[], Simulation], path: Path) -> None:
    import edfio

    print(f"Simulating {path.name}", flush=True)
    made = make()
    seconds, rate = int(len(made.ecg) / made.fs), int(made.acceleration_fs)
    signals = [edfio.EdfSignal(made.ecg[: seconds * int(made.fs)], made.fs, label="ECG", physical_dimension="mV")]
    for axis, values in zip("XYZ", made.acceleration_g[: seconds * rate].T, strict=True):
        signals.append(edfio.EdfSignal(values, rate, label=f"Acc {axis}", physical_dimension="g"))
    recording = edfio.Recording(startdate=_START.date(), equipment_code="simulated")
    with staged(path) as draft:
        edfio.Edf(signals, recording=recording, starttime=_START.time()).write(draft)
