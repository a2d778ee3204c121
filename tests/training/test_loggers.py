"""Each logger gets the hyperparameters, the curves and the final metrics. Nothing leaves this machine."""

import pandas as pd
import pytest
import yaml
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from helpers import TINY, metrics

SHORT = [*TINY, "stages=[pretrain]", "pretrain.lr=0.00123"]


def test_csv_and_tensorboard(tmp_path, cli):
    assert cli("train", *SHORT, f"output_dir={tmp_path}") == ""
    expected = metrics(tmp_path)["val"]["pooled"]["hr"]["f1"]
    assert pd.read_csv(tmp_path / "final/csv/version_0/metrics.csv")["val/pooled/hr/f1"][0] == pytest.approx(expected)
    events = EventAccumulator(str(tmp_path / "final/tensorboard/version_0")).Reload()
    assert events.Scalars("objective")[0].value == pytest.approx(expected)
    for folder in ("pretrain/csv", "final/csv", "final/tensorboard"):
        assert yaml.safe_load((tmp_path / folder / "version_0/hparams.yaml").read_text())["pretrain"]["lr"] == 0.00123


def test_a_run_needs_no_logger(tmp_path, cli):
    assert cli("train", *SHORT, "logger=[]", f"output_dir={tmp_path}") == ""
    assert (tmp_path / "model.onnx").exists() and not list(tmp_path.rglob("*.csv"))


def test_mlflow_and_wandb(tmp_path, command, monkeypatch):
    for name, value in {
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_TRACKING_URI": f"sqlite:///{tmp_path / 'secret.db'}",
        "WANDB_ERROR_REPORTING": "false",
        "WANDB_MODE": "offline",
        **dict.fromkeys(("WANDB_CACHE_DIR", "WANDB_CONFIG_DIR", "WANDB_DATA_DIR"), str(tmp_path / "wandb-home")),
    }.items():
        monkeypatch.setenv(name, value)
    mlflow = pytest.importorskip("mlflow")
    pytest.importorskip("wandb")
    command("train", *SHORT, "logger=[mlflow,wandb]", "logger.wandb.offline=true", "output_dir=my-run", cwd=tmp_path)

    client = mlflow.MlflowClient(f"sqlite:///{tmp_path / 'secret.db'}")
    runs = {
        run.info.run_name: run for run in client.search_runs([client.get_experiment_by_name("beatgate").experiment_id])
    }
    assert {name: run.info.status for name, run in runs.items()} == {
        "my-run/pretrain": "FINISHED",
        "my-run/final": "FINISHED",
    }
    assert all(run.data.params["pretrain/lr"] == "0.00123" for run in runs.values())
    assert "val/loss" in runs["my-run/pretrain"].data.metrics
    assert runs["my-run/final"].data.metrics["objective"] == metrics(tmp_path / "my-run")["objective"]["value"]

    logs = [path.read_bytes() for path in tmp_path.glob("my-run/wandb/offline-run-*/*.wandb")]
    assert sorted((b"val/loss" in log, b"val/pooled/hr/f1" in log) for log in logs) == [(False, True), (True, False)]
    assert all(b"0.00123" in log for log in logs)
    assert b"secret" not in (tmp_path / "my-run/model.onnx").read_bytes()
