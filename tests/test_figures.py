"""The published figures hold on recorded data."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

import beatgate
from beatgate.datasets import MitBih, NoiseStress, NstNoise
from beatgate_synth.motion import through_other_electrodes

EXPERIMENTS = Path(__file__).parent.parent / "experiments"
TEST_SETS = ["tele", "nst", "challenge2014"]


@pytest.fixture
def evaluate(data, cli, tmp_path):
    for name in ("tele", "nstdb", "challenge-2014"):
        data(name)

    def run(*overrides):
        assert cli("evaluate", *overrides, f"output_dir={tmp_path}") == ""
        figures = json.loads((tmp_path / "evaluation.json").read_text())["test"]
        return pd.DataFrame({name: tasks["hr"] for name, tasks in figures.items()}).T.loc[TEST_SETS]

    return run


@pytest.mark.parametrize(
    ("method", "overrides", "scores"),
    [
        ("beatnet", [], ["yield", "wrong"]),
        ("beatnet+neurokit-wideband", ["detector=neurokit-wideband"], ["f1", "auroc"]),
        ("resnet-se", ["model=resnet-se"], ["f1", "auroc"]),
    ],
)
def test_shipped_models_give_the_published_figures(evaluate, method, overrides, scores):
    published = pd.read_csv(EXPERIMENTS / "benchmark/results.csv", index_col=["method", "dataset"]).loc[method]
    measured = evaluate(*overrides)
    assert measured.windows.tolist() == [371, 252, 990]
    assert measured[scores].to_numpy(float) == pytest.approx(published.loc[TEST_SETS, scores].to_numpy(), abs=0.01)


def accepted_in_test_noise(data):
    records = {name: wfdb.rdrecord(str(data("nstdb") / name), sampfrom=900 * 360) for name in ("em", "ma", "bw")}
    return {name: beatgate.assess(record.p_signal[:, 0], 360).windows.acceptable for name, record in records.items()}


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="a known failure, described in the model card")
def test_noise_alone_gives_no_heart_rate(data):
    assert np.mean([accepted.mean() for accepted in accepted_in_test_noise(data).values()]) <= 0.01


def test_noise_alone_gives_the_published_number_of_heart_rates(data):
    counts = {name: accepted.sum() for name, accepted in accepted_in_test_noise(data).items()}
    assert counts == pytest.approx({"em": 15, "ma": 0, "bw": 37}, abs=2)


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


def test_rmssd_agrees_with_the_annotations(data):
    stretches = runpy.run_path(EXPERIMENTS / "beatnet/rmssd.py")["stretches"]
    table = pd.DataFrame(stretches(data("mitdb") / "119"))
    assert len(table) >= 4
    assert (table.found_ms / table.true_ms - 1).abs().median() < 0.05


def test_steps_agree_with_foot_contacts(data):
    data("oxford-steps")
    walks = pd.DataFrame(runpy.run_path(EXPERIMENTS / "movement/run.py")["oxford_steps"]())
    assert len(walks) == 6
    assert walks.error_pct.abs().max() < 12


def test_recovery_begins_when_the_power_drops(data):
    data("actes")
    tests = pd.DataFrame(runpy.run_path(EXPERIMENTS / "recovery/run.py")["actes"]())
    assert (tests.onset_error_s.abs() < 25).sum() >= 17
