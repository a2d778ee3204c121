import json
import sqlite3

import pandas as pd
import pytest

from beatgate.quality.runtime import load_model
from helpers import TINY, TINY_BEAT_FINDER

SHORT = [*TINY, "stages=[pretrain]"]


def test_a_failed_trial_loses_no_other_and_the_best_is_exported(tmp_path, cli):
    assert "lr must be positive" in cli("train", "-m", *SHORT, "pretrain.lr=0.01,-1,0.0001", f"output_dir={tmp_path}")
    assert cli("rank", tmp_path) == ""
    ranking = pd.read_csv(tmp_path / "ranking.csv")
    assert [status[:6] for status in ranking.status] == ["finish", "finish", "failed"]
    assert ranking.value[0] >= ranking.value[1]
    assert f"pretrain.lr={load_model(tmp_path / 'best.onnx').spec.config['pretrain']['lr']}" in ranking.overrides[0]
    assert all(json.loads(path.read_text())["test"] == {} for path in tmp_path.glob("*/metrics.json"))


def test_an_optuna_study_continues(tmp_path, cli):
    for _ in range(2):
        assert cli("train", *SHORT, "sweep=optuna", "hydra.sweeper.n_trials=2", f"output_dir={tmp_path / 'new'}") == ""
    with sqlite3.connect(tmp_path / "new/optuna.db") as study:
        assert study.execute("select count(*) from trials where state = 'COMPLETE'").fetchone() == (4,)
    assert len(list(tmp_path.glob("new/*/model.onnx"))) == 4


def test_a_study_survives_trials_whose_objective_is_undefined(tmp_path, cli):
    never_right = [*TINY_BEAT_FINDER, "tasks.hr.max_error=1e-12"]
    sweep = ["sweep=optuna", "hydra.sweeper.n_trials=2", "model.objective=auroc", "calibration.detectors=[]"]
    assert cli("train", *SHORT, *never_right, *sweep, f"output_dir={tmp_path}") == ""
    results = [json.loads(path.read_text()) for path in tmp_path.glob("*/metrics.json")]
    assert [result["objective"]["value"] for result in results] == [None, None]
    # Nothing is accepted, so there is no wrong share; zero would pass for a perfect one.
    assert [result["val"]["pooled"]["hr"]["wrong"] for result in results] == [None, None]


@pytest.mark.parametrize("launcher", ["joblib", "local", "ray"])
def test_launchers_run_trials_side_by_side(tmp_path, command, launcher):
    cache = f"data.cache_dir={tmp_path / 'cache'}"
    command("train", "-m", *SHORT, cache, f"launcher={launcher}", "seed=0,1", "output_dir=sweep", cwd=tmp_path)
    assert len(list(tmp_path.glob("sweep/*/model.onnx"))) == 2
    assert len(list(tmp_path.glob("cache/*/table.json"))) == 2  # one for training and one for validation


@pytest.mark.parametrize("choice", ["launcher=slurm", "trainer=gpu", "trainer=gpu-mixed", "trainer=gpu-ddp"])
def test_configs_for_other_machines_compose(cli, capsys, choice):
    assert cli("train", choice, "--cfg", "all") == ""
    assert ("SlurmLauncher" if "slurm" in choice else "accelerator: gpu") in capsys.readouterr().out
