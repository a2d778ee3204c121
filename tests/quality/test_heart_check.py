"""The average beat's second opinion, which some stored models carry."""

import json
from dataclasses import replace

import numpy as np
import onnx
import pytest

from beatgate import BeatgateError, assess
from beatgate.beats.decoding import Candidates
from beatgate.paths import model_file
from beatgate.quality.average_beat import N_FEATURES, heart_features
from beatgate.quality.runtime import load_model
from beatgate.quality.scorer import Frames
from beatgate.quality.spec import ModelSpec
from beatgate_synth import generate
from beatgate_synth.motion import footfalls, through_other_electrodes
from helpers import STORED

CHECKED = STORED / "1/beatnet"
BEATS_S = np.arange(0.5, 10, 1.0)
LEFT_BY_AVERAGE, LOUD_BEAT, MISMATCH = 2, 6, 8  # columns for the band of the QRS


def pulses(fs, heights=1.0):
    age = (np.arange(round(10 * fs))[:, None] / fs - BEATS_S) / 0.015
    return (heights * age * np.exp(-0.5 * age**2)).sum(axis=1)


def describe(windows, fs, beats_s, has_ecg=0.9):
    rows = np.repeat(np.arange(len(windows)), [len(times_s) for times_s in beats_s])
    found = Candidates(rows, np.concatenate(beats_s), np.ones(len(rows)))
    frames = Frames(np.array(windows), fs, 0, np.zeros(len(windows)))
    return heart_features(frames, found, np.broadcast_to(has_ecg, len(windows)))


def test_beats_of_two_heights_give_the_closed_form():
    features = describe([pulses(256, np.tile([1, 3], 5))], 256, [BEATS_S])[1][0]
    assert features[LEFT_BY_AVERAGE] == pytest.approx(np.log(1 / 4), abs=0.01)  # a variance of 1 about a mean of 2
    assert features[LOUD_BEAT] == pytest.approx(np.log(9 / 4), abs=0.01)
    assert features[MISMATCH] < -8  # each has a twin


def test_a_beat_is_matched_with_the_likest_other():
    features = describe([pulses(256, np.arange(1, 11))], 256, [BEATS_S])[1][0]
    assert features[MISMATCH] == pytest.approx(np.log(1 / 5.5**2), abs=0.02)


@pytest.mark.parametrize(("fs", "gain", "offset"), [(100, 1, 0), (130.6, -1e-6, 0), (2000, 1e5, 3e7)])
def test_rate_unit_polarity_and_offset_do_not_matter(fs, gain, offset):
    def signal(fs):
        hz, phases = np.random.default_rng(0).uniform(0.5, 30, (2, 200))
        noise = np.sin(2 * np.pi * hz * np.arange(round(10 * fs))[:, None] / fs + phases).sum(axis=1)
        return pulses(fs) + 0.02 * noise

    expected = describe([signal(250)], 250, [BEATS_S])[1]
    # Each rate puts the beats elsewhere between two samples, which changes what interpolation loses.
    assert describe([gain * signal(fs) + offset], fs, [BEATS_S])[1] == pytest.approx(expected, abs=0.1)


def test_a_window_is_described_the_same_in_any_batch():
    rng = np.random.default_rng(0)
    beats_s = [np.sort(rng.uniform(0, 10, count)) for count in (3, 0, 40, 2, 12, 9)]
    windows, has_ecg = rng.standard_normal((6, 2500)), np.array([0, 0.5, 0.9, 0.9, 1, 0.99])
    checked, features = describe(windows, 250, beats_s, has_ecg)
    assert checked.tolist() == [True, False, True, False, False, True]
    alone = [describe(windows[[row]], 250, [beats_s[row]], has_ecg[row])[1][0] for row in np.flatnonzero(checked)]
    assert np.isfinite(features).all()
    assert features == pytest.approx(np.array(alone), abs=1e-3)


def test_a_flat_window_has_finite_features():
    assert np.isfinite(describe([np.zeros(2500)], 250, [BEATS_S])[1]).all()


@pytest.mark.parametrize("weights", [[1.0], [float("nan")] * N_FEATURES, ["1"] * N_FEATURES, 3, None])
def test_damaged_weights_are_refused(weights):
    metadata = load_model(CHECKED).spec.to_metadata() | {"heart_check": json.dumps(weights)}
    with pytest.raises(BeatgateError, match="damaged metadata"):
        ModelSpec.from_metadata(metadata, "model.onnx")


@pytest.fixture(scope="module")
def unchecked(tmp_path_factory):
    graph, path = onnx.load(model_file(CHECKED, "model.onnx")), tmp_path_factory.mktemp("unchecked") / "model.onnx"
    onnx.helper.set_model_props(graph, replace(load_model(CHECKED).spec, heart_check=[]).to_metadata())
    onnx.save(graph, path)
    return path


def test_the_check_rejects_motion_that_the_network_passes(unchecked):
    rng = np.random.default_rng(0)
    motion = np.concatenate([through_other_electrodes(rng, footfalls(rng, 2500, 250), 250) for _ in range(600)])
    with_check, without = (assess(motion, 250, model=model).windows for model in (CHECKED, unchecked))
    assert (with_check.quality <= without.quality).all()
    assert with_check.acceptable.sum() < 0.5 * without.acceptable.sum()


def test_the_check_spares_clean_hearts_of_any_rhythm_shape_and_rate(unchecked):
    rates_bpm = np.geomspace(30, 220, 200)
    made = [generate(seed=n, heart_rate_bpm=rate, noise="white", snr_db=25).ecg for n, rate in enumerate(rates_bpm)]
    counts = [sum(assess(ecg, 250, model=m).windows.acceptable[0] for ecg in made) for m in (CHECKED, unchecked)]
    assert counts[0] >= max(counts[1] - 2, 190)
