"""Files that each version of a format wrote still open, and mean the same. Never regenerate them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from beatgate import analyze, assess
from beatgate.beats.decoding import Candidates
from beatgate.benchmark.sweeps import rank_runs
from beatgate.quality.average_beat import heart_features
from beatgate.quality.runtime import load_model
from beatgate.quality.scorer import Frames
from beatgate.training.storage import load_weights, stored_network
from helpers import clean_ecg

STORED, SECOND, THIRD = (Path(__file__).parent / "stored" / version for version in "123")
FINDER = STORED / "sweep" / "finder"


def test_a_model_and_its_weights(cli, tmp_path):
    assert cli("export", f"model={STORED / 'weights.pt'}", f"output_dir={tmp_path}") == ""
    ramp = np.linspace(0, 1, 5000, dtype=np.float32)[None]
    for path in (STORED / "model.onnx", tmp_path / "model.onnx"):
        assert load_model(path).run(ramp)["quality"].item() == pytest.approx(0.3280, abs=1e-4)
        assert len(assess(clean_ecg(20).ecg, 250, model=path).windows) == 2


@pytest.mark.parametrize(("detector", "quality"), [(None, [0.848, 0.896]), ("unsw", [0.995, 1])])
def test_a_beat_finder_and_its_judges(detector, quality):
    windows = assess(np.load(STORED / "ecg.npy"), 250, model=FINDER, detector=detector).windows
    assert list(windows.quality) == pytest.approx(quality, abs=0.01)
    assert windows.hr_bpm[1] == pytest.approx(72.3, abs=0.1)


def test_the_features_that_a_stored_heart_check_weighs():
    beats_s = np.arange(0.4, 10, 0.83)
    beats = Candidates(np.zeros(len(beats_s), int), beats_s, np.ones(len(beats_s)))
    frames = Frames(np.load(STORED / "ecg.npy")[None, :2500], 250, 0, np.zeros(1))
    at_beats = [-0.98, -1.56, 0.26, -0.11, 0.59, 0.71, -1.85, -2.98]
    between = [3.58, 2.71, 4.37, 2.87, 4.73, 3.47, 4.88, 3.63, 2.28, 0.8]
    features = heart_features(frames, beats, np.array([0.9]))[1]
    assert features[0] == pytest.approx([1, 2.2, *at_beats, *between], abs=0.01)


def test_a_checkpoint_starts_a_new_run_and_its_own_folder_is_left_alone(cli, tmp_path):
    old = shutil.copytree(FINDER, tmp_path / "old", ignore=shutil.ignore_patterns("model.onnx"))
    overrides = json.loads((old / "trial.json").read_bytes())["overrides"]
    files = {path: path.read_bytes() for path in old.rglob("*.*")}
    assert "give them as init_from" in cli("train", *overrides, f"output_dir={old}")
    assert {path: path.read_bytes() for path in old.rglob("*.*")} == files

    start = [f"init_from={old / 'pretrain/last.ckpt'}", "model.network.blurs_samples=[]", "pretrain.epochs=0"]
    assert cli("train", *overrides, *start, f"output_dir={tmp_path / 'new'}") == ""
    ours, theirs = (assess(np.load(STORED / "ecg.npy"), 250, model=m).beats for m in (tmp_path / "new", FINDER))
    assert ours == pytest.approx(theirs, abs=1e-4)


def test_weights_with_a_heart_check_export_with_it(cli, tmp_path):
    assert cli("export", f"model={STORED / 'beatnet'}", f"output_dir={tmp_path}") == ""
    assert load_model(tmp_path).spec.heart_check == load_model(STORED / "beatnet").spec.heart_check != []
    ecg = np.load(STORED / "ecg.npy")
    noisy = ecg + 4 * ecg.std() * np.random.default_rng(0).standard_normal(len(ecg))
    for model in (STORED / "beatnet", tmp_path):
        assert list(assess(noisy, 250, model=model).windows.quality) == pytest.approx([0.0, 0.9947], abs=2e-3)


def test_a_model_of_format_2_and_its_weights(cli, tmp_path):
    assert cli("export", f"model={SECOND}", f"output_dir={tmp_path}") == ""
    for model in (SECOND, tmp_path):
        assert load_model(model).spec.extra_outputs == ["has_ecg", "pause"]
        windows = assess(np.load(STORED / "ecg.npy"), 250, model=model, threshold=0.1).windows
        assert list(windows.quality) == pytest.approx([0.883, 0.891], abs=0.01)
        assert windows.hr_bpm[1] == pytest.approx(72.3, abs=0.1)
        readable = assess(np.load(STORED / "ecg.npy"), 250, model=model, task="readable").windows.quality
        assert list(readable) == pytest.approx([0.99995, 0.9984], abs=3e-4)


@pytest.mark.parametrize("name", ["model.onnx", "weights.pt"])
def test_a_model_of_format_3_and_its_rhythm_heads(cli, tmp_path, name):
    if name == "weights.pt":
        assert cli("export", f"model={THIRD / name}", f"output_dir={tmp_path}") == ""
    result = assess(np.load(STORED / "ecg.npy"), 250, model=THIRD if name == "model.onnx" else tmp_path, threshold=0.1)
    assert list(result.windows.quality) == pytest.approx([0.793, 0.888], abs=0.01)
    assert list(result.labels) == ["normal"] * 24
    assert result.rhythms["fibrillation"] == pytest.approx(0.186, abs=0.002)


def test_a_checkpoint_of_format_3_builds_its_network():
    ours, theirs = (stored_network(load_weights(THIRD / name)) for name in ("last.ckpt", "weights.pt"))
    assert ours.rhythm is not None and list(ours.state_dict()) == list(theirs.state_dict())


def test_corrections_of_format_3_give_their_analysis():
    beats = analyze(STORED / "ecg.npy", fs=250, corrections=THIRD / "corrections.csv").beats
    assert list(beats.acceptable) == list(pd.read_csv(THIRD / "analysis/beats.csv").acceptable)


@pytest.mark.parametrize("folder", [SECOND, THIRD])
def test_an_analysis_may_be_replaced(tmp_path, folder):
    out = shutil.copytree(folder / "analysis", tmp_path / "out")
    analyze(STORED / "ecg.npy", out, fs=250, model=FINDER)
    assert json.loads((out / "summary.json").read_bytes())["model"] == "finder"


def test_a_sweep_is_ranked():
    assert rank_runs(STORED / "sweep").value.tolist() == [pytest.approx(11 / 64)]


@pytest.mark.parametrize(
    ("folder", "rmssd_ms"), [(STORED, [53.34, 6.44]), (SECOND, [41.23, 4.68]), (THIRD, [38.3, 5.18])]
)
def test_a_cohort_table_is_joined(cli, tmp_path, folder, rmssd_ms):
    (tmp_path / "subjects.csv").write_text("id,age\nsim001,55\nsim002,69\n")
    tables = folder / "cohort.csv", tmp_path / "subjects.csv"
    assert cli("cohort", "features", *tables, "--out", tmp_path / "out", "--min-hours", 0, "--require") == ""
    assert list(pd.read_csv(tmp_path / "out/features.csv")["hrv.rmssd_ms"]) == pytest.approx(rmssd_ms, abs=0.01)


@pytest.mark.parametrize(
    ("name", "value"),
    [("1/linear", 4.506), ("1/network", 4.349), ("1/kernel", 3.336), ("1/trees", 1), ("2/linear", 5.01)],
)
def test_cohort_models(cli, tmp_path, name, value):
    (tmp_path / "new.csv").write_text("id,a,b\nx,0.5,-0.5\n")
    assert (
        cli("cohort", "predict", STORED.parent / f"{name}.json", tmp_path / "new.csv", "--out", tmp_path / "out") == ""
    )
    assert pd.read_csv(tmp_path / "out/estimates.csv").value[0] == pytest.approx(value, abs=0.01)
