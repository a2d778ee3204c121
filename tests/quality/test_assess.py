import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import beatgate
from beatgate import BeatgateError, Stream, assess, threshold_for
from beatgate.beats.detectors import DETECTORS
from beatgate.beats.refinement import refine
from beatgate.paths import packaged, shipped_models
from beatgate.quality.rules import RULES
from beatgate.quality.tasks import ExactIntervals, HeartRate
from beatgate_synth import DISORDERS, MORPHOLOGIES, RHYTHMS, generate, generate_pulse
from helpers import clean_ecg, true_rates_bpm


def assert_right(made, ecg=None, **options):
    windows = assess(made.ecg if ecg is None else ecg, made.fs, **options).windows
    assert windows.acceptable.all(), windows
    assert windows.hr_bpm.to_numpy() == pytest.approx(true_rates_bpm(made.beats_s, len(windows)), rel=0.03)


@pytest.mark.parametrize("fs", [100, 130, 244.14, 513.625, 2000])
def test_any_rate(fs):
    assert_right(clean_ecg(30, fs))


@pytest.mark.parametrize("rate_bpm", [30, 45, 120, 180, 220])
def test_any_heart_rate(rate_bpm):
    assert_right(clean_ecg(30, heart_rate_bpm=rate_bpm))


@pytest.mark.parametrize(
    "kind",
    [*({"rhythm": r} for r in RHYTHMS if r not in DISORDERS), *({"morphology": m} for m in MORPHOLOGIES)],
    ids=str,
)
def test_irregular_or_unusual_is_not_noisy(kind):
    made = [clean_ecg(10, seed=seed, **kind) for seed in range(100, 130)]
    results = [assess(each.ecg, 250) for each in made]
    good = [
        r.windows.acceptable[0] and HeartRate()(r.beats, m.beats_s, 0.05) for r, m in zip(results, made, strict=True)
    ]
    assert np.mean(good) >= 0.85


def test_refinement_finds_the_qrs_and_is_not_drawn_to_a_pacing_spike():
    time_s = np.arange(1000) / 500
    qrs = np.exp(-0.5 * ((time_s - 1.0007) / 0.012) ** 2)
    spike = 10 * np.exp(-0.5 * ((time_s - 0.95) / 0.002) ** 2)
    plain_s, paced_s = refine(np.array([qrs, qrs + spike]), 500, np.arange(2), np.full(2, 1.01))
    assert plain_s == pytest.approx(1.0007, abs=5e-4)
    assert paced_s == pytest.approx(1.0007, abs=0.01)


def test_refinement_has_no_jump_that_would_pass_for_variability():
    qrs = np.exp(-0.5 * ((np.arange(1000) / 500 - 1) / 0.012) ** 2)
    rough_s = np.arange(0.94, 1, 0.001)
    refined_s = refine(qrs[None], 500, np.zeros(len(rough_s), int), rough_s)
    assert refined_s[[0, -1]] == pytest.approx([0.94, 1], abs=5e-4)
    assert np.abs(np.diff(refined_s)).max() < 0.005


def test_unit_offset_and_polarity_change_nothing():
    for seed in range(8):
        ecg = generate(30, seed=seed).ecg
        plain = assess(ecg, 250)
        for changed in (assess(-ecg, 250), assess(ecg * 1e-6, 250), assess(ecg * 1000 + 1e6, 250)):
            assert changed.windows.quality.to_numpy() == pytest.approx(plain.windows.quality, abs=1e-3)
            assert changed.beats == pytest.approx(plain.beats, abs=1e-4)


def test_no_beat_is_lost_or_doubled_at_an_edge_and_timing_beats_the_sampling():
    made = clean_ecg(3600, 130, heart_rate_bpm=101)
    found_s = assess(made.ecg, 130).beats
    found_s, true_s = (s[(s > made.beats_s[1] - 0.2) & (s < made.beats_s[-2] + 0.2)] for s in (found_s, made.beats_s))
    assert len(found_s) == len(true_s)
    assert np.std(found_s - true_s) < 0.2 / 130


def damaged(kind, ecg):
    ecg, inside = ecg.copy(), slice(60 * 250, (120 if kind == "flat" else 70) * 250)
    if kind == "flicker":
        ecg[inside][::3] = -2834
    elif kind == "clipped":
        ecg[inside] = np.clip(ecg[inside] + 3 * np.sin(np.arange(2500) / 100), -1.5, 1.5)
    elif kind == "no_ecg":
        ecg[inside] = np.random.default_rng(0).normal(0, 0.2, 2500)
    else:
        ecg[inside] = {"flat": 0.0, "nan": np.nan, "infinite": np.inf, "placeholder": -2834}[kind]
    return ecg


@pytest.mark.parametrize(
    ("kind", "reasons"),
    [
        ("flat", {"flat"}),
        ("nan", {"missing"}),
        ("infinite", {"missing"}),
        ("placeholder", {"missing", "flat"}),
        ("flicker", {"missing"}),
        ("clipped", {"clipped"}),
        ("no_ecg", {"no_ecg", "noisy"}),
    ],
)
def test_damage_stays_in_its_own_windows(kind, reasons):
    made = clean_ecg(180)
    windows = assess(damaged(kind, made.ecg), 250).windows
    hurt = (windows.start_s >= 60) & (windows.start_s < (120 if kind == "flat" else 70))
    assert set(windows.reason[hurt]) <= reasons and windows.hr_bpm[hurt].isna().all()
    assert windows.hr_bpm[~hurt].to_numpy() == pytest.approx(true_rates_bpm(made.beats_s, 18)[~hurt], rel=0.02)


def test_white_noise_is_mostly_reported_as_no_ecg():
    windows = assess(np.random.default_rng(0).normal(size=200 * 2500), 250).windows
    assert windows.acceptable.mean() <= 0.01
    assert (windows.reason == "no_ecg").mean() > 0.6


def test_t_waves_taller_than_r():
    assert_right(clean_ecg(30, morphology="tall_t"))


def test_strong_mains_at_256_hz():
    assert_right(clean_ecg(30, 256, noise="mains_50", snr_db=-15))


def test_a_start_up_transient():
    made = clean_ecg(40)
    windows = assess(made.ecg + 20 * np.exp(-np.arange(len(made.ecg)) / 125), 250).windows
    assert windows.acceptable[1:].all()
    true_bpm = true_rates_bpm(made.beats_s, 4)[windows.acceptable]
    assert windows.hr_bpm.dropna().to_numpy() == pytest.approx(true_bpm, rel=0.03)


def test_signals_without_beats_give_no_rate():
    time_s, rng = np.arange(7500) / 250, np.random.default_rng(0)
    waves = [np.sin(2 * np.pi * hz * time_s) for hz in (1.2, 8, 50)]
    for ecg in (np.zeros(7500), np.full(7500, np.nan), rng.standard_normal(7500), *waves):
        windows = assess(ecg, 250).windows
        assert windows.hr_bpm.isna().all() and (windows.reason != "").all()


@pytest.mark.parametrize("samples", [1, 100, 2000])
def test_under_ten_seconds(samples):
    assert assess(clean_ecg().ecg[:samples], 250).windows.reason.tolist() == ["too_short"]


def test_a_stream_gives_the_windows_of_the_batch_call():
    rng = np.random.default_rng(0)
    for fs in (250, 130.6):
        ecg = generate(127, fs, seed=5).ecg
        ecg[3000:6000] = np.nan
        stream, whole = Stream(fs), assess(ecg, fs)
        parts = [*map(stream.push, np.split(ecg, np.sort(rng.integers(len(ecg), size=40)))), stream.finish()]
        windows = pd.concat([part.windows for part in parts if len(part.windows)], ignore_index=True)
        pd.testing.assert_frame_equal(windows, whole.windows, atol=1e-4)
        assert np.concatenate([part.beats for part in parts]) == pytest.approx(whole.beats, abs=1e-5)


@pytest.mark.parametrize("detector", DETECTORS)
def test_a_named_detector_is_judged_by_its_own_beats(detector):
    made = [generate(10, seed=seed, faults=()) for seed in range(500, 540)]
    results = [assess(each.ecg, 250, detector=detector) for each in made]
    correct = [HeartRate()(r.beats, m.beats_s, 0.05) for r, m in zip(results, made, strict=True)]
    assert np.mean(np.equal(correct, [result.windows.acceptable[0] for result in results])) >= 0.8


def test_a_callable_is_judged_too():
    made = clean_ecg(30)
    for beats, passes in (
        (made.beats_s, True),
        (np.rint(made.beats_s * 250).astype(int), True),
        (made.beats_s[::2], False),
        (made.beats_s[:-1] + 0.25, False),
    ):
        windows = assess(made.ecg, 250, detector=lambda ecg, fs, beats=beats: beats).windows
        assert (windows.acceptable == passes).all()


@pytest.mark.parametrize(("late_s", "chance"), [(-0.09, 0), (-0.03, 1), (0.03, 1), (0.07, 0), (0.12, 0)])
def test_a_steady_detector_passes_only_within_the_tolerance(late_s, chance):
    made = clean_ecg(20)
    windows = assess(made.ecg, 250, detector=lambda *_: made.beats_s + late_s).windows
    assert windows.quality.to_numpy() == pytest.approx(chance, abs=0.05)


def test_one_missed_beat_fails_rr_but_not_hr():
    made = clean_ecg(10, heart_rate_bpm=150)
    verdicts = [
        assess(made.ecg, 250, task=task, detector=lambda *_: np.delete(made.beats_s, 8)) for task in ("hr", "rr")
    ]
    assert [verdict.windows.acceptable[0] for verdict in verdicts] == [True, False]


def test_tasks_in_closed_form():
    true_s = np.arange(0.5, 10)
    assert HeartRate()(true_s + 0.05, true_s, 0.05) and not HeartRate()(true_s + 0.051, true_s, 0.05)
    extra_s = np.sort([*true_s, 5.0])  # 11% fast
    assert not HeartRate()(extra_s, true_s, 0.05) and HeartRate(max_error=0.12)(extra_s, true_s, 0.05)
    assert ExactIntervals()(true_s + 0.03, true_s, 0.05)
    assert not ExactIntervals()(true_s + 0.02 * (-1) ** np.arange(10), true_s, 0.05)


@pytest.mark.parametrize("rule", [rule for rule in RULES if not rule.endswith("-ppg")])
def test_rules_accept_clean_ecg_and_survive_anything(rule):
    assert_right(clean_ecg(20, 500, seed=4), model=rule)
    assert not assess(np.r_[np.zeros(2500), np.full(2500, np.nan)], 250, model=rule).windows.acceptable.any()


def test_orphanidou_keeps_its_limits_on_the_rhythm():
    assert not assess(clean_ecg(10, heart_rate_bpm=34).ecg, 250, model="orphanidou").windows.acceptable[0]


def test_tolerating_fewer_errors_raises_the_threshold():
    assert 0.5 <= threshold_for(0.05) < threshold_for(0.01) < 1
    with pytest.raises(BeatgateError, match="supports no"):
        threshold_for(1e-7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ecg": []}, "no samples"),
        ({"ecg": np.zeros((2, 3000))}, "transpose it"),
        ({"ecg": ["a", "b"]}, "numbers"),
        ({"fs": 0}, "sampling rate"),
        ({"fs": np.nan}, "sampling rate"),
        ({"task": "qt"}, "no task"),
        ({"detector": "magic"}, "unknown detector"),
        ({"detector": lambda ecg, fs: None}, "flat array"),
        ({"model": "nowhere.onnx"}, "no model"),
        ({"threshold": 2}, "0 to 1"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(BeatgateError, match=message):
        assess(**{"ecg": clean_ecg(10).ecg, "fs": 250} | arguments)


def test_a_damaged_model_is_named(tmp_path):
    (path := tmp_path / "model.onnx").write_bytes((packaged("checkpoints") / "beatnet/model.onnx").read_bytes()[:9999])
    with pytest.raises(BeatgateError, match="damaged"):
        assess(clean_ecg(10).ecg, 250, model=path)


def test_shipped_models_run_and_are_small():
    assert "beatnet" in shipped_models()
    assert (packaged("checkpoints") / "beatnet/model.onnx").stat().st_size < 1.5e6
    ecg, pulse = clean_ecg(30, 500, seed=4).ecg, generate_pulse(30, 500, seed=1, rhythm="sinus", snr_db=30).ppg
    for name in shipped_models():
        samples = pulse if name == "pulsenet" else ecg
        assert beatgate.assess(samples, 500, model=name).windows.acceptable.any()


def test_inference_needs_no_training_library():
    code = "import sys, beatgate; beatgate.analyze; beatgate.assess([0.0] * 2500, 250); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "onnxruntime" in loaded and not {"torch", "hydra", "neurokit2", "sklearn"} & set(loaded)
