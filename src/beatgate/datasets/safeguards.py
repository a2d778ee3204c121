"""Generated noise that must get no rate, and pauses and block that must get their true one."""

from functools import lru_cache

import numpy as np

from beatgate.datasets.records import AnnotatedRecord, Window, cut_windows
from beatgate.datasets.synthetic import Synthetic
from beatgate.signals import Signal
from beatgate_synth import NOISES, make_noise
from beatgate_synth.motion import footfalls, through_other_electrodes

_SEED, _FS, _SNR_DB = 4_000_000, 250.0, 18.0  # apart from all training and validation
_RHYTHMS = {"pauses": {"sinus_arrest": 1.0}, "block": {"second_degree_block": 1.0, "complete_block": 1.0}}


@lru_cache(maxsize=1)
def safeguard_windows(window_s: float, count: int, signal: Signal) -> dict[str, list[Window]]:
    rng, samples, sets = np.random.default_rng(_SEED), round(window_s * _FS), {"noise": list[AnnotatedRecord]()}
    for number in range(count):
        noise = (
            footfalls(rng, samples, _FS) if number % 3 == 0 else make_noise(rng, rng.choice(list(NOISES)), samples, _FS)
        )
        noise = through_other_electrodes(rng, noise, _FS) if number % 2 else noise
        sets["noise"].append(AnnotatedRecord.without_beats(f"noise-{number}", noise, _FS, "", is_ecg=False))
    for name, rhythms in _RHYTHMS.items():
        hearts = Synthetic(
            val=count, duration_s=window_s, rates_hz=[_FS], seed=_SEED, rhythms=rhythms, snr_db=_SNR_DB, signal=signal
        )
        sets[name] = list(hearts.records("val"))
    return {f"generated {name}": list(cut_windows(records, window_s, 0.15)) for name, records in sets.items()}
