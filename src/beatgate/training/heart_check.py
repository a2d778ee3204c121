"""Fitting the average beat's check to the validation ECG and the generated noise that a network would pass."""

import itertools
import logging
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from beatgate.datasets.records import AnnotatedRecord, Window, cut_windows
from beatgate.progress import progress_bar
from beatgate.quality.average_beat import N_FEATURES, heart_features
from beatgate.quality.learned import NetworkScorer
from beatgate.quality.scorer import Frames
from beatgate.quality.verdicts import BATCH
from beatgate.training.logistic import fit_logistic
from beatgate.training.looks import Look, look_at
from beatgate.training.motion import footfalls, through_other_electrodes
from beatgate.training.segments import FS
from beatgate.training.setup import Setup
from beatgate_synth import generate
from beatgate_synth.draws import log_uniform
from beatgate_synth.noise import NOISES, make_noise

log = logging.getLogger(__name__)
# Only about one window of noise in forty is worth checking, so it takes many.
_NOISE_WINDOWS_PER_SYNTHETIC = 8
_CLEAN_WINDOWS_PER_SYNTHETIC = 0.5
_HEART_RATES_BPM, _CLEAN_SNRS_DB = (30, 220), (15, 35)
_FOOTFALL_SHARE = _RESHAPED_SHARE = 0.4
_LEAST_QUALITY = 0.3  # windows that the network rejects outright would only distract the fit
_FEWEST_EXAMPLES = 2 * N_FEATURES


def fit_heart_check(looker: NetworkScorer, setup: Setup, validation: Sequence[Look]) -> list[float]:
    """The check's weights, or none if too few windows leave the network in doubt."""
    config = setup.config
    rng = np.random.default_rng((config.synthetic.seed, 2))  # the noise tables take 0 and 1
    # A few validation patients do not show how much hearts vary.
    generated = [*(setup.synthetic.windows("synthetic", "val") if setup.real else ()), *_clean_windows(rng, setup)]
    ecg_count = sum(len(look.windows) for look in validation) + len(generated)
    batches = -(-_NOISE_WINDOWS_PER_SYNTHETIC * config.synthetic.val // BATCH)
    looks = itertools.chain(validation, look_at(looker, generated))
    hearts = np.concatenate([_heart_examples(look, setup) for look in looks])
    noise = np.concatenate([_noise_examples(looker, rng) for _ in progress_bar("Checking noise", range(batches))])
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


def _heart_examples(look: Look, setup: Setup) -> np.ndarray:
    """Only windows whose beats are right: the others may be those of noise."""
    passes, beats = next(iter(setup.tasks.values())), look.candidates.likely().within(setup.config.window_s)
    right = np.array([passes(beats.row(row).times_s, w.beats_s, w.tolerance_s) for row, w in enumerate(look.windows)])
    checked, features = heart_features(look.frames, look.candidates, look.has_ecg)
    return features[(right & (look.quality[:, 0] >= _LEAST_QUALITY))[checked]]


def _noise_examples(looker: NetworkScorer, rng: Generator) -> np.ndarray:
    margin = round(looker.margin_s * FS)
    noise = np.array([_noise(rng, round(looker.window_s * FS) + 2 * margin) for _ in range(BATCH)])
    frames = Frames(noise, FS, margin, np.zeros(BATCH))
    outputs, found = looker.look(frames, 0)
    checked, features = heart_features(frames, found, outputs["has_ecg"])
    return features[outputs["quality"][checked, 0] >= _LEAST_QUALITY]


def _noise(rng: Generator, samples: int) -> np.ndarray:
    """None is recorded, which leaves recorded noise to show whether the check carries over."""
    if rng.random() < _FOOTFALL_SHARE:
        noise = footfalls(rng, samples, FS)
    else:
        noise = make_noise(rng, rng.choice(list(NOISES)), samples, FS)
    return through_other_electrodes(rng, noise, FS) if rng.random() < _RESHAPED_SHARE else noise
