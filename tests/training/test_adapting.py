"""Fine-tuning keeps what its parent could do."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from beatgate import assess
from beatgate.quality.runtime import load_model
from beatgate_synth import generate, make_noise
from helpers import STORED, TINY, clean_ecg, metrics, write_columns

SMALL = [
    "synthetic={train:48,val:16}",
    "batch_size=16",
    "data.noise=null",
    "calibration.generated_windows=12",
    "grading.steps=60",
]


def recordings(folder, count, graded=True):
    """Every other one is drowned in noise."""
    folder.mkdir()
    for n in range(count):
        write_columns(
            folder / f"r{n:02}.csv", "ecg", clean_ecg(20, seed=n, snr_db=-12 if graded and n % 2 else 25).ecg.round(3)
        )
    if graded:
        write_columns(
            folder / "labels.csv", "file,label", [f"r{n:02}.csv,{'bad' if n % 2 else 'good'}" for n in range(count)]
        )
    return [f"data.datasets.own.folder={folder}", "data.datasets.own.fs=250"]


def test_grades_change_no_other_output_and_survive_export(tmp_path, cli):
    own, run = recordings(tmp_path / "own", 15), tmp_path / "run"
    assert cli("train", "experiment=finetune", "task=readable", *SMALL, *own, f"output_dir={run}") == ""
    assert metrics(run)["test"]["own"]["readable"]["auroc"] == 1
    assert cli("export", f"model={run}", f"output_dir={tmp_path / 'again'}") == ""
    ecg = np.concatenate([generate(10, seed=seed).ecg for seed in range(20)])
    for task in ("hr", "hr5", "rr"):
        assert_frame_equal(assess(ecg, 250, model=run, task=task).windows, assess(ecg, 250, task=task).windows)
    ours, again, shipped = (
        assess(ecg, 250, model=m, task="readable").windows for m in (run, tmp_path / "again", "beatnet")
    )
    assert ours.equals(again) and not ours.equals(shipped)
    assert load_model(run).spec.judges == load_model("beatnet").spec.judges


def test_a_classifier_learns_grades_beside_beats(tmp_path, cli):
    own = [
        "+data.datasets.own._target_=beatgate.datasets.RecordingFolder",
        *(f"+{s}" for s in recordings(tmp_path / "own", 15)),
    ]
    assert cli("train", *TINY, "task=[hr,readable]", *own, f"output_dir={tmp_path / 'run'}") == ""
    results = metrics(tmp_path / "run")["test"]
    assert results["own"]["readable"]["auroc"] == 1 and results["synthetic"]["hr"]["windows"] == 16


def test_one_class_is_refused_before_training(tmp_path, cli):
    own = [*recordings(tmp_path / "own", 5), "data.datasets.own.good=[good,bad]", "data.datasets.own.bad=[]"]
    assert "has one class" in cli(
        "train", "experiment=finetune", "task=readable", *SMALL, *own, f"output_dir={tmp_path}/run"
    )
    assert not (tmp_path / "run").exists()


def test_unlabelled_recordings_and_own_noise(tmp_path, cli):
    noise = write_columns(
        tmp_path / "noise.csv", "ecg", make_noise(np.random.default_rng(0), "walking", 130 * 120, 130)
    )
    own_noise = f"data.own_noise={{files:['{noise}'],fs:130,credit:'Our lab'}}"
    settings = [
        *recordings(tmp_path / "own", 2, graded=False),
        own_noise,
        "task=hr",
        "finetune={epochs:1,windows_per_epoch:32}",
    ]
    assert cli("train", "experiment=finetune", *SMALL, *settings, f"output_dir={tmp_path / 'run'}") == ""
    child, parent, results = load_model(tmp_path / "run").spec, load_model("beatnet").spec, metrics(tmp_path / "run")
    assert {"own (model-labelled)", "noise: Our lab"} <= set(child.training_data)
    assert results["val"] == results["test"] == {}  # never measured against the model's own labels
    assert (child.tasks, child.thresholds, child.calibration, child.risk) == (
        parent.tasks,
        parent.thresholds,
        parent.calibration,
        parent.risk,
    )
    for figures in results["comparison"].values():
        assert figures["generated noise"]["hr"]["accepted"] < 0.1 and figures["generated block"]["hr"]["yield"] > 0.7
    ecg = np.concatenate([generate(10, seed=seed).ecg for seed in range(30)])
    before, after = (
        assess(ecg, 250, model=model, task="readable").windows.quality for model in ("beatnet", tmp_path / "run")
    )
    assert (before - after).abs().mean() == pytest.approx(0, abs=0.1)


def test_several_grades_then_changed_grades_then_a_new_patient(tmp_path, cli):
    own, run = recordings(tmp_path / "own", 15), tmp_path / "run"

    def grade(count, unsure=4):
        rows = [
            f"r{n:02}.csv,{'unsure' if n == unsure else 'bad' if n % 2 else 'good'},{'good' if n % 2 else 'bad'}"
            for n in range(count)
        ]
        write_columns(tmp_path / "own/labels.csv", "file,label,label_noisy", rows)

    grade(15)
    own += ["+data.datasets.own.ignore=[unsure]"]
    second = ["task=readable", "+tasks.noisy._target_=beatgate.quality.tasks.Graded"]
    assert cli("train", "experiment=finetune", *second, *SMALL, *own, f"output_dir={run}") == ""
    assert [metrics(run)["test"]["own"][task]["auroc"] for task in ("readable", "noisy")] == [1, 1]
    grade(15, unsure=2)
    assert "has changed since" in cli("train", "experiment=finetune", *second, *SMALL, *own, f"output_dir={run}")

    # A patient whose name sorts first moves the others to new splits.
    write_columns(tmp_path / "own/a.csv", "ecg", clean_ecg(20, seed=99).ecg.round(3))
    with (tmp_path / "own/labels.csv").open("a") as labels:
        labels.write("a.csv,good,bad\n")
    assert (
        cli("benchmark", "data=own", "task=readable", *own, f"methods=[{run}]", "bootstrap=2", f"output_dir={tmp_path}")
        == ""
    )
    assert pd.read_csv(tmp_path / "windows.csv").patient.tolist() == ["own/a"]
    assert "Left out: 3 of the 4 test patients" in (tmp_path / "report.html").read_text()
    assert b"r02" not in (run / "model.onnx").read_bytes().rpartition(b"patients")[2]


def test_a_users_labels_give_rhythm_heads_to_a_parent_without_them(tmp_path, cli):
    (tmp_path / "own").mkdir()
    rows = []
    for n in range(5):
        made = clean_ecg(40, seed=n, rhythm="bigeminy")
        write_columns(tmp_path / f"own/r{n}.csv", "ecg", made.ecg.round(3))
        rows += [f"r{n}.csv,{time_s:.3f},{label}" for time_s, label in zip(made.beats_s, made.labels, strict=True)]
    write_columns(tmp_path / "own/beats.csv", "file,time_s,label", rows)
    own = [
        f"data.datasets.own.folder={tmp_path}/own",
        "data.datasets.own.fs=250",
        "task=[hr,rhythm]",
        "+tasks.readable=null",
    ]
    short = [f"init_from={STORED}/2", "finetune={epochs:1,windows_per_epoch:32}"]
    assert cli("train", "experiment=finetune", *SMALL, *own, *short, f"output_dir={tmp_path}/run") == ""
    assert set(assess(made.ecg, 250, model=tmp_path / "run").rhythms) == {"fibrillation", "ventricular"}
    assert "labelled" in metrics(tmp_path / "run")["test"]["own"]["rhythm"]
