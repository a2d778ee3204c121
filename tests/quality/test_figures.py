"""Floors for the shipped models on recorded data. A retrained model must also clear them."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest
import wfdb

import beatgate
from beatgate.datasets import MitBih, NoiseStress, Nst, NstNoise
from beatgate_synth.motion import through_other_electrodes
from helpers import ROOT

EXPERIMENTS = ROOT / "experiments"
DATABASES = ("tele", "nstdb", "challenge-2014", "challenge-2015", "cpsc2019", "qtdb", "ludb", "vfdb")
# The least yield, and the greatest wrong share. Every rule that we ran fails at least two of these.
FLOORS = {
    "beatnet": {
        "tele": (0.92, 0.035),
        "nst": (0.70, 0.02),
        "challenge2014": (0.86, 0.007),
        "cpsc2019": (0.94, 0.01),
        "qtdb": (0.99, 0.005),
        "ludb": (0.99, 0.005),
        "pauses": (0.97, 0.012),
        "block": (0.97, 0.012),
        "ectopy": (0.92, 0.03),
    },
    "beatnet-small": {
        "tele": (0.88, 0.035),
        "nst": (0.58, 0.03),
        "challenge2014": (0.84, 0.01),
        "cpsc2019": (0.87, 0.015),
        "pauses": (0.94, 0.02),
        "block": (0.94, 0.02),
    },
}
MOST_GIVEN_A_RATE = {"other_channels": 0.01, "fibrillation": 0.015, "noise": 0.035}
SHORT_YIELDS = [("beatnet", "tele"), ("beatnet", "nst"), ("beatnet", "cpsc2019"), ("beatnet-small", "tele")]


def check(figures, least, most, falls_short=()):
    """The limits that a shipped model `falls_short` of are expected failures. Any other fails the test."""
    missed = {name: f"{figures[name]:.3f}" for name in least if not round(figures[name], 3) >= least[name]}
    missed |= {name: f"{figures[name]:.3f}" for name in most if not round(figures[name], 3) <= most[name]}
    assert set(missed) <= set(falls_short), missed
    if missed:
        pytest.xfail(f"the shipped model gives {missed}")


@pytest.fixture
def benchmark(data, cli, tmp_path):
    for name in DATABASES:
        data(name)

    def run(*overrides, model="beatnet", table="results.csv"):
        assert cli("benchmark", f"methods=[{model}]", "bootstrap=2", *overrides, f"output_dir={tmp_path}") == ""
        return pd.read_csv(tmp_path / table, index_col="dataset")

    return run


def test_true_rates_and_no_others(benchmark):
    results = benchmark(model=",".join(FLOORS))
    for model, floors in FLOORS.items():
        own = results[results.method == model]
        check(own.wrong, {}, {name: most for name, (_, most) in floors.items()})
        check(own.accepted, {}, MOST_GIVEN_A_RATE)
        check(own.invented, {}, {"pauses": 0.02, "block": 0.02})
    least = {(model, name): pair[0] for model, floors in FLOORS.items() for name, pair in floors.items()}
    check(results.reset_index().set_index(["method", "dataset"])["yield"], least, {}, SHORT_YIELDS)


def test_two_leads_give_more_true_rates(data):
    rates = []
    for record in Nst(str(data("nstdb").parent)).records("test"):
        leads = wfdb.rdrecord(str(data("nstdb") / record.name)).p_signal
        for start_s in (s for first, stop in record.spans_s for s in range(int(first), int(stop) - 9, 10)):
            beats_s = record.beats_s[(record.beats_s >= start_s) & (record.beats_s < start_s + 10)]
            if len(window := leads[360 * start_s : 360 * (start_s + 10)]) == 3600:
                rates.append(beatgate.assess(window, 360).windows.hr_bpm[0] * np.diff(beats_s).mean() / 60)
    right = np.abs(np.array(rates) - 1) <= 0.1
    figures = {"yield": right.mean(), "wrong": 1 - right.sum() / np.isfinite(rates).sum()}
    assert figures["yield"] > FLOORS["beatnet"]["nst"][0]
    check(figures, {"yield": 0.84}, {"wrong": 0.025}, ["yield"])


def test_findings_where_they_are_present_and_absent(data, benchmark):
    data("mitdb"), data("challenge-2017"), data("cudb")
    results = benchmark("data=rhythm", "task=rhythm", table="rhythm.csv")
    check(results.loc["challenge2017"], {"labelled": 0.9}, {"ectopic_false": 0.01, "fibrillation_false": 0.03})
    check(results.ventricular_false, {}, {"mitdb": 0, "qtdb": 0, "challenge2017": 0, "noise": 0})
    least = {"other_shape": (0.93, 0.95), "premature": (0.6, 0.5), "paced": (0.7, 0.97)}
    least = {f"{k}_{name}": v[n] for k, v in least.items() for n, name in enumerate(("sensitivity", "ppv"))}
    check(results.loc["mitdb"], least, {}, ["other_shape_sensitivity"])


def test_healthy_runners_have_no_findings(data):
    data("running-ecg")
    runners = runpy.run_path(EXPERIMENTS / "rhythm/run.py")["measured"]("running-ecg").mean(numeric_only=True)
    check(runners, {"labelled": 0.7}, {"ectopic_fraction": 0.025, "pause_count": 0, "ventricular_s": 0})


@pytest.mark.parametrize(
    ("name", "method", "least_yield", "most", "falls_short"),
    [
        ("finger", "pulsenet", 0.98, {"wrong": 0.01}, ["yield"]),
        ("treadmill", "pulsenet", 0.3, {"wrong": 0.03}, ["yield", "wrong"]),
        ("treadmill", "pulsenet, with acceleration", 0.7, {"wrong": 0.015}, ["yield"]),
        ("running", "pulsenet", 0.25, {"wrong": 0.05}, []),
        ("running", "pulsenet, with acceleration", 0.65, {"wrong": 0.02}, []),
        ("motion alone", "pulsenet", 0, {"accepted": 0.17}, ["accepted"]),
        ("motion alone", "pulsenet, with acceleration", 0, {"accepted": 0.01}, []),
    ],
)
def test_pulse_rates(data, name, method, least_yield, most, falls_short):
    data("pulse-checks")
    figures = runpy.run_path(EXPERIMENTS / "pulse/run.py")["measured"](name, method)
    check(figures, {"yield": least_yield}, most, falls_short)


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


@pytest.mark.xfail(reason="the shipped model gives no_ecg to 1 of the 216 windows")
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
