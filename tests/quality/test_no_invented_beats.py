"""No beat where the signal shows none, and no heart rate from what is no heartbeat."""

import numpy as np
import pytest

from beatgate import Stream, analyze, assess
from beatgate.beats.gaps import dropouts
from beatgate.beats.matching import paired
from beatgate.paths import shipped_models
from beatgate.quality.rules import RULES
from beatgate_synth import DISORDERS, WAVEFORMS, make_waveform
from helpers import clean_ecg


def with_dropout(ecg, start_s, stop_s, value=None):
    ecg, lost = ecg.copy(), slice(round(250 * start_s), round(250 * stop_s))
    ecg[lost] = ecg[lost.start] if value is None else value
    return ecg


@pytest.mark.parametrize(
    "model", [name for name in (*shipped_models(), *RULES) if name != "pulsenet" and "ppg" not in name]
)
@pytest.mark.parametrize("value", [None, 0, np.nan], ids=["held", "zeroed", "missing"])
def test_a_dropout_holds_no_beat_and_rejects_its_window(model, value):
    result = assess(with_dropout(clean_ecg(30).ecg + 3, 13, 14.5, value), 250, model=model)
    assert result.windows.reason[1] == "missing" and "missing" not in result.windows.reason[[0, 2]].tolist()
    assert len(result.beats) > 25 and not np.any((result.beats > 13.01) & (result.beats < 14.49))


def test_a_detectors_beats_in_a_dropout_are_not_returned():
    made = clean_ecg(30)
    beats_s = assess(with_dropout(made.ecg, 13, 15), 250, detector=lambda *_: made.beats_s).beats
    assert beats_s.tolist() == made.beats_s[(made.beats_s < 13) | (made.beats_s > 15)].tolist()


@pytest.mark.parametrize("model", ["beatnet", "accept-all"])
def test_no_interval_spans_a_dropout_wherever_it_lies(tmp_path, model):
    made, rng = clean_ecg(600), np.random.default_rng(0)
    starts_s = 30 * np.arange(1, 19) + np.linspace(-0.45, 0.05, 18)  # on and around the borders of windows
    ecg, stops_s = made.ecg, starts_s + rng.uniform(0.37, 0.45, 18)
    for start_s, stop_s in zip(starts_s, stops_s, strict=True):
        ecg = with_dropout(ecg, start_s, stop_s)
    np.save(tmp_path / "ecg.npy", ecg)
    beats = analyze(tmp_path / "ecg.npy", fs=250, model=model).beats.dropna(subset="rr_ms")
    begun_s, ended_s = (beats.time_s - beats.rr_ms / 1000).to_numpy(), beats.time_s.to_numpy()
    assert len(beats) > 200 and not np.any((begun_s[:, None] < stops_s) & (ended_s[:, None] > starts_s))
    stream = Stream(250, model=model)
    parts = [*map(stream.push, np.array_split(ecg, 77)), stream.finish()]
    assert [r for part in parts for r in part.windows.reason] == assess(ecg, 250, model=model).windows.reason.tolist()


@pytest.mark.parametrize("step", [0, 0.03, 0.08], ids=["no noise", "coarse", "coarser"])
@pytest.mark.parametrize("rate_bpm", [35, 60])
def test_a_quiet_baseline_is_no_dropout(step, rate_bpm):
    made = clean_ecg(30, heart_rate_bpm=rate_bpm, noise=())
    ecg = np.round(made.ecg / step) * step if step else made.ecg
    assert np.mean(np.diff(ecg) == 0) > 0.15 and not len(dropouts(ecg, 250))
    assert assess(ecg, 250).windows.acceptable.all()


@pytest.mark.parametrize("rhythm", [name for name in DISORDERS if name != "ventricular_fibrillation"])
def test_a_heart_that_skips_is_accepted_with_its_true_beats(rhythm):
    accepted, exact = [], []
    for seed in range(100, 150):
        made = clean_ecg(10, seed=seed, rhythm=rhythm, heart_rate_bpm=None, morphology=None)
        result = assess(made.ecg, 250)
        is_real, is_found = paired(result.beats, made.beats_s, 0.15)
        errors_s = np.r_[result.beats[~is_real], made.beats_s[~is_found]]
        if len(made.beats_s) >= 2:
            accepted.append(result.windows.acceptable[0])
        if result.windows.acceptable[0]:
            exact.append(not np.any((errors_s > 0.5) & (errors_s < 9.5)))
    assert np.mean(accepted) >= 0.85 and np.mean(exact) >= 0.9


def reasons(signals):
    return np.array([assess(samples, 250).windows.reason[0] for samples in signals])


def test_a_heart_with_under_two_beats_is_told_from_a_loose_lead():
    made = [clean_ecg(10, seed=seed, rhythm="standstill") for seed in range(300)]
    stopped = [each.ecg for each in made if len(each.beats_s) < 2]
    fibrillating = [clean_ecg(10, seed=seed, rhythm="ventricular_fibrillation").ecg for seed in range(40)]
    assert len(stopped) > 10 and np.mean(reasons(stopped) == "too_few_beats") > 0.8
    assert np.mean(reasons(stopped) == "") <= 0.05
    assert np.mean(reasons(fibrillating) == "ventricular") > 0.8 and "" not in reasons(fibrillating)
    assert "too_few_beats" not in reasons(np.random.default_rng(0).standard_normal((40, 2500)))


@pytest.mark.parametrize("kind", WAVEFORMS)
def test_pulse_pressure_and_breathing_get_no_rate(kind):
    assert "" not in reasons(make_waveform(np.random.default_rng(seed), kind, 2500, 250) for seed in range(50))
