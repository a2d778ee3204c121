"""Floors for the shipped models on recorded data. A retrained model must also clear them."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest

import beatgate
from beatgate.datasets import MitBih, NoiseStress, NstNoise
from beatgate_synth.motion import through_other_electrodes
from helpers import ROOT

EXPERIMENTS = ROOT / "experiments"
# The least yield, and the greatest wrong share. Every rule that we ran fails at least two of these.
FLOORS = {
    "tele": (0.92, 0.035),
    "nst": (0.70, 0.02),
    "challenge2014": (0.86, 0.007),
    "cpsc2019": (0.94, 0.01),
    "qtdb": (0.99, 0.005),
    "ludb": (0.99, 0.005),
    "pauses": (0.97, 0.012),
    "block": (0.97, 0.012),
    "ectopy": (0.92, 0.03),
}
MOST_GIVEN_A_RATE = {"other_channels": 0.01, "fibrillation": 0.015, "noise": 0.035}


@pytest.fixture
def benchmark(data, cli, tmp_path):
    for name in ("tele", "nstdb", "challenge-2014", "challenge-2015", "cpsc2019", "qtdb", "ludb", "vfdb"):
        data(name)

    def run(*overrides):
        assert cli("benchmark", "methods=[beatnet]", "bootstrap=2", *overrides, f"output_dir={tmp_path}") == ""
        return pd.read_csv(tmp_path / "results.csv", index_col="dataset")

    return run


def test_the_default_model_gives_true_rates_and_no_others(benchmark):
    results = benchmark()
    least, most = (pd.Series({name: pair[n] for name, pair in FLOORS.items()}) for n in (0, 1))
    assert results["yield"][least.index].ge(least).all() and results.wrong[most.index].le(most).all(), results
    assert results.accepted[list(MOST_GIVEN_A_RATE)].le(pd.Series(MOST_GIVEN_A_RATE)).all(), results
    assert results.invented[["pauses", "block"]].max() <= 0.02


def test_the_default_model_agrees_with_peoples_grades(data, benchmark):
    data("challenge-2011"), data("challenge-2017")
    auroc = benchmark("data=graded", "task=readable").auroc
    assert auroc["challenge2011"] > 0.9 and auroc["challenge2017"] > 0.93


@pytest.mark.parametrize(("model", "least_auroc"), [("beatnet", 0.98), ("resnet-se", 0.95)])
def test_judging_the_thesiss_detector_on_unseen_electrodes(data, cli, tmp_path, model, least_auroc):
    data("tele")
    only_tele = "~data.datasets.nst", "~data.datasets.challenge2014"
    assert cli("evaluate", f"model={model}", "detector=neurokit-wideband", *only_tele, f"output_dir={tmp_path}") == ""
    assert json.loads((tmp_path / "evaluation.json").read_text())["test"]["tele"]["hr"]["auroc"] > least_auroc


@pytest.mark.parametrize("record", ["a142s", "a776s"])
def test_a_recorded_asystole_is_listed_as_a_pause(data, record):
    assert beatgate.analyze(data("challenge-2015") / f"training/{record}.hea").summary["rhythm"]["longest_pause_s"] > 4


def test_a_beat_that_the_heart_left_out_is_not_filled_in(data):
    recording = beatgate.read(data("mitdb") / "119.hea")
    ecg, beats_s = recording.ecg[: 60 * 360], beatgate.assess(recording.ecg[: 60 * 360], 360).beats
    regular = (
        np.flatnonzero((np.abs(np.diff(beats_s) - 0.9) < 0.1)[1:] & (np.abs(np.diff(beats_s) - 0.9) < 0.1)[:-1]) + 1
    )
    dropped, rng = regular[::6], np.random.default_rng(0)
    for first in np.rint((beats_s[dropped] - 0.28) * 360).astype(int):
        ecg[first : first + 300] = np.linspace(ecg[first], ecg[first + 300], 300) + rng.normal(0, 0.004, 300)
    result = beatgate.assess(ecg, 360)
    assert result.beats == pytest.approx(np.delete(beats_s, dropped), abs=0.02) and len(dropped) > 3
    assert result.windows.acceptable.all()


def test_validation_motion_in_other_shapes_rarely_gives_a_heart_rate(data):
    data("nstdb")
    rng, pieces = np.random.default_rng(0), NstNoise(names=["em"]).load("val").signals[0].reshape(-1, 3600)
    reshaped = [through_other_electrodes(rng, piece, 360) for piece in pieces for _ in range(10)]
    assert np.mean([beatgate.assess(noise, 360).windows.acceptable[0] for noise in reshaped]) <= 0.03


def test_a_heart_at_the_pace_of_the_noise_is_not_taken_for_noise(data):
    data("nstdb"), data("mitdb")
    mixes = NoiseStress(MitBih(val=[106, 115]), NstNoise(names=["em"])).records("val")
    windows = [window for mix in mixes if mix.snr_db >= 6 for window in mix.ecg.reshape(-1, 3600)]
    assert len(windows) == 216
    assert "no_ecg" not in {beatgate.assess(window, 360).windows.reason[0] for window in windows}


def test_steps_agree_with_foot_contacts(data):
    data("oxford-steps")
    walks = pd.DataFrame(runpy.run_path(EXPERIMENTS / "movement/run.py")["oxford_steps"]())
    assert len(walks) == 6
    assert walks.error_pct.abs().max() < 12


def test_recovery_begins_when_the_power_drops(data):
    data("actes")
    tests = pd.DataFrame(runpy.run_path(EXPERIMENTS / "recovery/run.py")["actes"]())
    assert (tests.onset_error_s.abs() < 25).sum() >= 17
