"""Fitting the average beat's check to the validation ECG and the generated noise that a network would pass."""

import itertools
import logging
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from beatgate.datasets.records import AnnotatedRecord, Window, cut_windows
from beatgate.progress import progress_bar
from beatgate.quality.average_beat import N_FEATURES, heart_features
from beatgate.quality.beat_finder import predict
from beatgate.quality.runtime import Model
from beatgate.quality.scorer import Frames
from beatgate.quality.verdicts import BATCH
from beatgate.training.calibration.logistic import fit_logistic
from beatgate.training.calibration.predictions import PredictedBatch, predict_windows
from beatgate.training.data.segments import FS
from beatgate.training.setup import Setup
from beatgate_synth import generate
from beatgate_synth.motion import footfalls, through_other_electrodes
from beatgate_synth.noise import NOISES, make_noise
from beatgate_synth.sampling import log_uniform

log = logging.getLogger(__name__)
# Only about one window of noise in forty is worth checking, so it takes many.
_NOISE_WINDOWS_PER_SYNTHETIC = 8
_CLEAN_WINDOWS_PER_SYNTHETIC = 0.5
_HEART_RATES_BPM, _CLEAN_SNRS_DB = (30, 220), (15, 35)
_FOOTFALL_SHARE = _RESHAPED_SHARE = 0.4
_LEAST_QUALITY = 0.3  # windows that the network rejects outright would only distract the fit
_FEWEST_EXAMPLES = 2 * N_FEATURES


def fit_heart_check(model: Model, setup: Setup, validation: Sequence[PredictedBatch]) -> list[float]:
    """The check's weights, or none if too few windows leave the network in doubt."""
    config = setup.config
    rng = np.random.default_rng((config.synthetic.seed, 2))  # the noise banks take 0 and 1
    # A few validation patients do not show how much hearts vary.
    generated = [*(setup.synthetic.windows("synthetic", "val") if setup.real else ()), *_clean_windows(rng, setup)]
    ecg_count = sum(len(w.beats_s) >= 2 for batch in validation for w in batch.windows) + len(generated)
    batches = -(-_NOISE_WINDOWS_PER_SYNTHETIC * config.synthetic.val // BATCH)
    predicted = itertools.chain(validation, predict_windows(model, generated))
    hearts = np.concatenate([_heart_examples(batch, setup) for batch in predicted])
    noise = np.concatenate([_noise_examples(model, rng) for _ in progress_bar("Checking noise", range(batches))])
    if min(len(hearts), len(noise)) < _FEWEST_EXAMPLES:
        log.warning(
            "No heart check: it needs %d doubtful windows each of ECG and noise, and has %d and %d. "
            "A larger synthetic.val gives more.",
            *(_FEWEST_EXAMPLES, len(hearts), len(noise)),
        )
        return []
    labels = np.repeat([1, 0], [len(hearts), len(noise)])
    weights = fit_logistic(np.concatenate([hearts, noise]), labels, np.zeros(N_FEATURES))
    weights[0] -= np.log(config.calibration.noise_odds * ecg_count / (batches * BATCH))  # Bayes' rule
    return weights.tolist()


def _clean_windows(rng: Generator, setup: Setup) -> Iterator[Window]:
    """Few other windows are both clean and very slow or fast, and the check would doubt them."""
    config = setup.config
    for _ in range(round(_CLEAN_WINDOWS_PER_SYNTHETIC * config.synthetic.val)):
        rate_bpm, snr_db = log_uniform(rng, *_HEART_RATES_BPM), rng.uniform(*_CLEAN_SNRS_DB)
        made = generate(config.window_s, FS, seed=rng, heart_rate_bpm=rate_bpm, noise="white", snr_db=snr_db)
        record = AnnotatedRecord("clean", made.ecg, FS, made.beats_s, "clean")
        yield from cut_windows([record], config.window_s, config.tolerance_s)


def _heart_examples(batch: PredictedBatch, setup: Setup) -> np.ndarray:
    """Only windows whose beats are right: the others may be those of noise."""
    (task, passes), found = next(iter(setup.tasks.items())), batch.prediction
    beats = found.candidates.likely().within(setup.config.window_s)
    right = np.array([window.is_passed_by(beats.row(row).times_s, passes) for row, window in enumerate(batch.windows)])
    checked, features = heart_features(batch.frames, found.candidates, found.has_ecg)
    return features[(right & (found.quality[task] >= _LEAST_QUALITY))[checked]]


def _noise_examples(model: Model, rng: Generator) -> np.ndarray:
    spec, margin = model.spec, round(model.spec.conditioning.margin_s * FS)
    noise = np.array([_noise(rng, round(spec.window_s * FS) + 2 * margin) for _ in range(BATCH)])
    frames = Frames(noise, FS, margin, np.zeros(BATCH))
    found = predict(model, frames)
    checked, features = heart_features(frames, found.candidates, found.has_ecg)
    return features[found.quality[spec.tasks[0]][checked] >= _LEAST_QUALITY]


def _noise(rng: Generator, samples: int) -> np.ndarray:
    """None is recorded, which leaves recorded noise to show whether the check carries over."""
    if rng.random() < _FOOTFALL_SHARE:
        noise = footfalls(rng, samples, FS)
    else:
        noise = make_noise(rng, rng.choice(list(NOISES)), samples, FS)
    return through_other_electrodes(rng, noise, FS) if rng.random() < _RESHAPED_SHARE else noise
