"""Other windows, overlapping windows, several leads, and what may be passed in."""

import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import torch
import wfdb
from scipy import signal

import beatgate
from beatgate import BeatgateError, Stream, assess
from beatgate.beats.detectors import DETECTORS, NamedDetector
from beatgate.beats.matching import matched
from helpers import STORED, clean_ecg, write_wfdb


def test_overlapping_windows_give_a_row_a_hop_and_each_beat_once():
    made = clean_ecg(40)
    result, stream = assess(made.ecg, 250, hop_s=1), Stream(250, hop_s=1)
    assert result.windows.start_s.tolist() == list(range(31))
    assert result.windows[::10].hr_bpm.tolist() == pytest.approx(assess(made.ecg, 250).windows.hr_bpm.tolist(), abs=0.1)
    assert result.beats == pytest.approx(made.beats_s, abs=0.02)
    parts = []
    for piece in made.ecg.reshape(8, -1):
        parts.append(stream.push(piece))
        stream = pickle.loads(pickle.dumps(stream))
    assert np.concatenate([part.beats for part in (*parts, stream.finish())]) == pytest.approx(result.beats, abs=1e-4)


@pytest.mark.parametrize("model", ["orphanidou", "ksqi"])
def test_rules_and_indices_take_any_window(model):
    windows = assess(clean_ecg(20).ecg, 250, model=model, window_s=4).windows
    assert windows.hr_bpm.tolist() == pytest.approx([72] * 5, abs=8)
    with pytest.raises(BeatgateError, match="reads windows of 10 s"):
        assess(clean_ecg(20).ecg, 250, window_s=4)


def test_tensors_any_real_rate_and_a_pickled_recording(tmp_path):
    recording = beatgate.read(write_wfdb(tmp_path, "a", clean_ecg(20).ecg, 250))
    expected, pickled = assess(recording.ecg, 250).beats, pickle.dumps(recording)
    (tmp_path / "a.dat").unlink()
    ecg = torch.tensor(pickle.loads(pickled).ecg, requires_grad=True)
    for fs in (Fraction(250), np.float32(250), np.array(250), torch.tensor(250)):
        assert assess(ecg, fs).beats == pytest.approx(expected)


def test_each_window_takes_a_good_lead_and_no_interval_jumps():
    made, rng = clean_ecg(100), np.random.default_rng(0)
    leads = np.c_[made.ecg, -0.3 * np.roll(made.ecg, 10)]  # the second marks each beat 40 ms later
    for window in range(2, 10):
        leads[2500 * window + 200 : 2500 * window + 2300, window % 2] = rng.normal(0, 2, 2100)
    result = assess(leads, 250)
    assert result.windows.acceptable.all() and result.windows.lead[2:].tolist() == [1, 0] * 4
    assert np.diff(result.beats) == pytest.approx(np.diff(made.beats_s), abs=0.006)
    stream = Stream(250)
    parts = [stream.push(piece) for piece in np.split(leads, 20)] + [stream.finish()]
    assert pd.concat(part.windows for part in parts).lead.tolist() == result.windows.lead.tolist()


def test_a_lead_that_falls_silent_is_no_pause():
    made = clean_ecg(30)
    leads = np.c_[made.ecg, made.ecg]
    leads[3200:4300, 0] = leads[3200, 0] + np.random.default_rng(0).normal(0, 0.01, 1100)
    assert len(assess(leads, 250).beats) == len(made.beats_s)


@pytest.mark.parametrize("model", ["beatnet", STORED / "1/beatnet", "resnet-se", "accept-all"])
@pytest.mark.parametrize(("length_s", "decimals"), [(0.5, 12), (3, 3), (14, 3)])
def test_a_straight_line_is_missing_for_every_model(model, length_s, decimals):
    ecg = clean_ecg(40).ecg
    line = ecg[3000 : 3000 + round(250 * length_s)]
    line[:] = np.linspace(line[0], line[-1] + 0.05, len(line))
    windows = assess(ecg.round(decimals), 250, model=model, threshold=0.011).windows
    assert (windows.reason == "missing").tolist() == [False, True, length_s > 8, False]


@pytest.mark.parametrize("model", ["beatnet", "orphanidou", "ksqi"])
def test_a_long_held_value_is_flat_for_every_model(model):
    ecg = clean_ecg(10).ecg
    ecg[500:1400] = ecg.max()
    assert assess(ecg, 250, model=model).windows.reason[0] == "flat"


@pytest.mark.parametrize("fs", [130, 360, 1000])
def test_a_detector_finds_in_windows_what_it_finds_in_the_whole_record(data, fs):
    recorded = wfdb.rdrecord(str(data("mitdb-test") / "100"), sampto=360 * 100).p_signal[:, 0]
    ecg, true_s = (
        signal.resample_poly(recorded, fs, 360),
        wfdb.rdann(str(data("mitdb-test") / "100"), "atr").sample / 360,
    )
    true_s = true_s[true_s < 100][1:]
    for name in DETECTORS:
        whole_s, windowed_s = NamedDetector(name)(ecg, fs), assess(ecg, fs, model="accept-all", detector=name).beats
        whole, windowed = (
            np.sum(~matched(s, true_s, 0.15)) + np.sum(~matched(true_s, s, 0.15)) for s in (whole_s, windowed_s)
        )
        assert windowed <= whole + (10 if name == "hamilton" else 1), name  # which never forgets its first thresholds
    assert assess(ecg, fs, model="ho").windows.acceptable.all()
