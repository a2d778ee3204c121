import json
import sqlite3

import pandas as pd
import pytest
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from beatgate.paths import packaged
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
    assert sorted(name.rpartition("_")[0] for name in ranking.run) == [
        "pretrain.lr-0.0001",
        "pretrain.lr-0.01",
        "pretrain.lr-minus1",
    ]
    assert all((tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG") for name in ("curves", "objective"))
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


def test_a_sweep_of_two_objectives_is_refused_before_it_starts(tmp_path, cli):
    said = cli("train", "-m", "experiment=smoke", "model=resnet-se,beatnet", f"output_dir={tmp_path / 'sweep'}")
    assert "would maximise f1 and yield" in said and not (tmp_path / "sweep").exists()


MEETING = """
import os, pathlib, time
import pytorch_lightning as pl

class Meet(pl.Callback):
    def __init__(self, folder):
        self.folder = pathlib.Path(folder)

    def on_fit_start(self, trainer, pl_module):
        (self.folder / f"{os.getpid()}.here").touch()
        deadline = time.monotonic() + 120
        while len(list(self.folder.glob("*.here"))) < 2:
            assert time.monotonic() < deadline, "the other trial is not running"
            time.sleep(0.05)
"""


@pytest.mark.parametrize("launcher", ["joblib", "local", "ray"])
def test_launchers_run_a_studys_trials_side_by_side(tmp_path, command, monkeypatch, launcher):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "2")
    (tmp_path / "meeting.py").write_text(MEETING)
    meet = f"+callbacks.meet={{_target_:meeting.Meet,folder:'{tmp_path}'}}"
    study = ["sweep=optuna", "hydra.sweeper.n_trials=2", f"launcher={launcher}", f"data.cache_dir={tmp_path}/cache"]
    study += ["data.num_workers=1"] * (launcher == "joblib")
    command("train", *SHORT, *study, meet, "output_dir=sweep", cwd=tmp_path)
    assert len(list(tmp_path.glob("sweep/*/model.onnx"))) == 2
    assert len(list(tmp_path.glob("cache/*/table.json"))) == 2  # one for training and one for validation


@pytest.mark.parametrize(("launcher", "key"), [("slurm", "gpus_per_node"), ("ray", "ray.remote.num_gpus")])
@pytest.mark.parametrize(("trainer", "gpus"), [("cpu", None), ("gpu", 1), ("gpu-mixed", 1), ("gpu-ddp", 2)])
def test_a_launcher_asks_for_the_trainers_gpus(launcher, key, trainer, gpus):
    with initialize_config_dir(str(packaged("conf"))):
        config = compose("train", [f"launcher={launcher}", f"trainer={trainer}"], return_hydra_config=True)
    assert OmegaConf.select(config, f"hydra.launcher.{key}", default="absent") == gpus


@pytest.mark.parametrize("name", ["train", "export", "evaluate", "benchmark", "stress"])
def test_help_names_its_command_and_offers_only_what_that_takes(cli, capsys, name):
    assert cli(name, "--help") == ""
    shown = capsys.readouterr().out
    assert shown.startswith(f"usage: beatgate {name} ") and ("experiment" in shown) == (name == "train")


def test_a_study_of_accuracy_and_cost(tmp_path, cli):
    sweep = ["sweep=optuna-cost", "hydra.sweeper.n_trials=2", "calibration.detectors=[]"]
    assert cli("train", *SHORT, *TINY_BEAT_FINDER, *sweep, f"output_dir={tmp_path}") == cli("rank", tmp_path) == ""
    with sqlite3.connect(tmp_path / "optuna.db") as study:
        costs = [row[0] for row in study.execute("select value from trial_values where objective = 1")]
    ranking = pd.read_csv(tmp_path / "ranking.csv")
    assert (
        sorted(ranking.macs) == sorted(costs)
        and ranking.pareto[ranking.macs.idxmin()]
        and (tmp_path / "cost.png").exists()
    )
    assert ranking.onnx_bytes.tolist() == [(tmp_path / run / "model.onnx").stat().st_size for run in ranking.run]
