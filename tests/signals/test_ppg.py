"""PPG, from the generator to a report."""

import numpy as np
import pandas as pd
import pytest

from beatgate import BeatgateError, Stream, analyze, assess
from beatgate.datasets import RecordingFolder
from beatgate.evaluation.reference import ByReference
from beatgate.quality.runtime import load_model
from beatgate.signals import Ppg
from beatgate_synth import generate_pulse
from helpers import clean_ecg, metrics, true_rates_bpm, write_columns, write_wfdb


def pulse(duration_s=30, fs=64, **settings):
    return generate_pulse(
        duration_s, fs, **{"seed": 1, "heart_rate_bpm": 70, "rhythm": "sinus", "snr_db": 30} | settings
    )


def test_a_generated_beat_is_the_steepest_rise_and_an_early_one_is_weak():
    made = pulse(fs=500, inverted=False, snr_db=np.inf)
    at = np.rint(500 * made.beats_s[1:-1]).astype(int)[:, None] + np.arange(-100, 101)
    assert np.abs(np.gradient(made.clean)[at].argmax(axis=1) - 100).max() <= 6
    counts = [len(pulse(seed=seed, rhythm="bigeminy").beats_s) for seed in range(40)]
    assert min(counts) < 0.75 * max(counts)


@pytest.mark.parametrize(("fs", "gain", "offset"), [(25, 1, 0), (64, -3e4, 2e5), (125, 1e-6, 0), (1000, -1, 0)])
def test_any_rate_unit_and_polarity(fs, gain, offset):
    made = pulse(fs=fs)
    result = assess(gain * made.ppg + offset, fs, model="pulsenet")
    assert result.windows.hr_bpm.tolist() == pytest.approx(true_rates_bpm(made.beats_s, 3), abs=0.5)


def test_the_accelerometer_in_any_form_finds_the_pulse_in_a_run():
    made = pulse(200, heart_rate_bpm=130, cadence_hz=2.8, snr_db=-5)
    true_bpm, acc_g = true_rates_bpm(made.beats_s, 20), made.acc_g

    def rates(**acc):
        return assess(made.ppg, 64, model="pulsenet", **acc).windows.hr_bpm.to_numpy()

    measured, alone = rates(acc=acc_g), rates()
    assert np.mean(np.abs(measured / true_bpm - 1) < 0.1) > 0.7 and not np.any(np.abs(measured / true_bpm - 1) > 0.1)
    assert rates(acc=9.80665 * acc_g) == pytest.approx(measured, abs=0.01, nan_ok=True)
    assert np.nanmedian(np.abs(rates(acc=acc_g[::2], acc_fs=32) - measured)) < 1
    assert rates(acc=acc_g[:6500], acc_fs=64) == pytest.approx(np.r_[measured[:10], alone[10:]], abs=0.01, nan_ok=True)
    assert rates(acc=acc_g * np.nan) == pytest.approx(alone, abs=0.01, nan_ok=True)
    stream = Stream(64, model="pulsenet")
    parts = [stream.push(*piece) for piece in zip(np.split(made.ppg, 40), np.split(acc_g, 40), strict=True)]
    assert pd.concat(part.windows for part in (*parts, stream.finish())).hr_bpm.tolist() == pytest.approx(
        measured, abs=0.01, nan_ok=True
    )
    for acc, message in ((acc_g[::2], "acc_fs"), (acc_g.T, "three axes"), (300 * acc_g, "give it in g")):
        with pytest.raises(BeatgateError, match=message):
            rates(acc=acc)


def test_motion_alone_and_the_wrong_signal_get_no_rate():
    made = [pulse(10, seed=seed, snr_db=0) for seed in range(30)]
    assert not any(assess(m.ppg - m.clean, 64, model="pulsenet", acc=m.acc_g).windows.acceptable[0] for m in made)
    assert not assess(
        np.concatenate([clean_ecg(10, seed=n).ecg for n in range(20)]), 250, model="pulsenet"
    ).windows.acceptable.any()
    assert not assess(np.concatenate([pulse(10, 125, seed=n).ppg for n in range(20)]), 125).windows.acceptable.any()


@pytest.mark.parametrize(
    ("rule", "detector"), [("orphanidou-ppg", None), ("orphanidou-ppg", "ppg-elgendi"), ("ho-ppg", None)]
)
def test_the_rules_take_a_clean_pulse_and_no_noise(rule, detector):
    made = pulse(inverted=False)
    result = assess(made.ppg, 64, model=rule, detector=detector)
    assert result.windows.hr_bpm[1] == pytest.approx(true_rates_bpm(made.beats_s, 3)[1], abs=1)
    assert np.median(np.abs(result.beats[:, None] - made.beats_s).min(axis=1)) < 0.03
    noise = np.random.default_rng(0).standard_normal(6400)
    assert not assess(noise, 64, model=rule, detector=detector).windows.acceptable.any()


def test_empaticas_files_give_a_pulse_rate_and_variability_only_when_still(tmp_path):
    still, moving = pulse(120), pulse(60, snr_db=10, cadence_hz=1.9)
    write_columns(tmp_path / "BVP.csv", "1768467600.000000\n64.000000", np.r_[still.ppg, moving.ppg].round(4))
    counts = np.rint(64 * np.r_[still.acc_g, moving.acc_g][::2]).astype(int)
    write_columns(
        tmp_path / "ACC.csv", ", ".join(["1768467600.000000"] * 3) + "\n32.000000, 32.000000, 32.000000", *counts.T
    )
    result = analyze(tmp_path / "BVP.csv", tmp_path / "out")
    summary = result.summary
    assert (summary["signal"], summary["model"]) == ("ppg", "pulsenet") and summary["heart_rate"][
        "mean_bpm"
    ] == pytest.approx(70, abs=3)
    assert summary["prv"]["sdnn_ms"] == pytest.approx(1000 * np.diff(still.beats_s).std(), abs=5)
    assert not result.windows.rr_acceptable[12:].any() and set(result.beats.label) == {"uncertain"}
    assert (
        summary["hrv"]["rmssd_ms"] is summary["rhythm"]["pause_count"] is summary["rhythm"]["ectopic_fraction"] is None
    )
    assert (
        "Pulse rate variability" in (tmp_path / "out/report.html").read_text() and (tmp_path / "out/prv.csv").exists()
    )
    fixes = write_columns(tmp_path / "fixes.csv", "action,time_s", [f"remove,{result.beats.time_s[9]}"])
    assert len(analyze(tmp_path / "BVP.csv", corrections=fixes).beats) == len(result.beats) - 1
    with pytest.raises(BeatgateError, match="holds PPG, and beatnet reads ECG"):
        analyze(tmp_path / "BVP.csv", model="beatnet")


def paired_record(folder, seed, delay_s=0.3):
    made = clean_ecg(60, 125, seed=seed)
    age_s = np.arange(len(made.ecg))[:, None] / 125 - made.beats_s - delay_s
    ppg = (np.exp(-np.maximum(age_s, 0) / 0.3) / (1 + np.exp(-np.clip(age_s / 0.02, -50, 50)))).sum(axis=1)
    write_wfdb(folder, f"r{seed}", np.c_[made.ecg, -ppg], 125, ("chest ECG", "PLETH"))
    return made.beats_s + delay_s


def test_a_reference_ecg_gives_the_truth_and_trains(tmp_path, cli):
    true_s = [paired_record(tmp_path / "own", seed) for seed in range(5)]
    path = tmp_path / "own/r0.hea"
    assert [analyze(path, signal=signal).summary["signal"] for signal in (None, "ppg")] == ["ecg", "ppg"]
    (record,) = RecordingFolder(str(tmp_path / "own"), reference="chest ECG", signal=Ppg()).records("test")
    assert ByReference(Ppg())(record).beats_s == pytest.approx(true_s[0], abs=0.03)
    own = [f"data.datasets.own.folder={tmp_path}/own", "data.datasets.own.reference=chest ECG"]
    small = [
        "synthetic={train:32,val:16}",
        "batch_size=16",
        "finetune={epochs:1,windows_per_epoch:32}",
        "calibration.generated_windows=4",
    ]
    assert cli("train", "experiment=finetune-pulse", *own, *small, f"output_dir={tmp_path}/run") == ""
    assert "own (model-labelled)" in load_model(tmp_path / "run").spec.training_data
    assert metrics(tmp_path / "run")["test"]["own"]["hr"]["correct"] == 1
    assert (
        cli(
            "benchmark",
            "data=own",
            *own,
            f"methods=[{tmp_path}/run,orphanidou-ppg]",
            "bootstrap=2",
            f"output_dir={tmp_path}",
        )
        == ""
    )
    assert len(pd.read_csv(tmp_path / "results.csv").query("dataset == 'own'")) == 2
    assert "are model-labelled" in (tmp_path / "report.html").read_text()
