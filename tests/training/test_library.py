"""Training from anyone's loop, with ordinary Lightning and Hydra."""

import json

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch
from torch import nn

from beatgate import BeatgateError, assess
from beatgate.quality.runtime import load_model
from beatgate.training import compose, finish, pretrained
from beatgate.training.modules import ClassifierModule
from beatgate.training.stages import make_trainer
from helpers import TINY, TINY_BEAT_FINDER, clean_ecg, metrics, same_weights, stage_log

SHORT = [*TINY, "stages=[pretrain]"]


class Watch(pl.Callback):
    def __init__(self):
        self.seen = []

    def on_train_batch_start(self, trainer, module, batch, index):
        self.seen.append(batch["ecg"].sum().item())


class Interrupt(pl.Callback):
    def on_train_epoch_start(self, trainer, module):
        if trainer.current_epoch == 3 and not trainer.ckpt_path:
            raise BeatgateError("killed")


class Gained(nn.Module):
    def __init__(self, n_outputs, gain=1.0):
        super().__init__()
        self.gain, self.first, self.last = gain, nn.Conv1d(1, 4, 9, stride=8), nn.Linear(4, n_outputs)

    def forward(self, ecg):
        return self.last(self.first(self.gain * ecg).relu().mean(-1))


class WithLogits(ClassifierModule):
    @staticmethod
    def onnx_outputs(output, extra_outputs, calibration):
        return ClassifierModule.onnx_outputs(output, extra_outputs, calibration) | {"logits": output + 0}


def test_a_plain_trainer_draws_new_batches_and_finish_keeps_its_weights(tmp_path):
    module, data = compose(*TINY, *TINY_BEAT_FINDER, "calibration.detectors=[]")
    pl.Trainer(max_epochs=3, logger=False, enable_checkpointing=False, callbacks=[watch := Watch()]).fit(module, data)
    assert len(set(watch.seen)) == len(watch.seen) >= 3
    finish(module, tmp_path)
    ecg = torch.randn(2, 1, module.experiment.samples)
    assert torch.allclose(pretrained(tmp_path).embed(ecg), module.network.eval().embed(ecg), atol=1e-5)
    with pytest.raises(BeatgateError, match="model"):
        finish(module, tmp_path)


def test_a_resumed_run_keeps_every_step_of_the_plateau(tmp_path, cli):
    settings = [*SHORT, "pretrain.epochs=6", "scheduler.patience=0", "+scheduler.threshold=0.9"]
    assert (
        cli("train", *settings, "+callbacks.stop._target_=pytorch_lightning.Callback", f"output_dir={tmp_path}/a") == ""
    )
    stopped = [*settings, f"+callbacks.stop._target_={__name__}.Interrupt", f"output_dir={tmp_path}/b"]
    assert "killed" in cli("train", *stopped) and cli("train", *stopped) == ""
    rates = [stage_log(tmp_path / run, "pretrain")["lr-Adam"].min() for run in "ab"]
    assert same_weights(tmp_path / "a", tmp_path / "b") and rates[0] == rates[1] < 1e-4


def test_a_run_remembers_its_own_network_and_outputs(tmp_path, cli):
    own = [
        *SHORT[:-2],
        SHORT[-1],
        "~model.network",
        f"+model.network._target_={__name__}.Gained",
        "model.early_layers=[]",
    ]
    module = f"model.module._target_={__name__}.WithLogits"
    assert cli("train", *own, module, "+model.network.gain=30", f"output_dir={tmp_path}/run") == ""
    assert cli("train", *own, f"init_from={tmp_path}/run", "pretrain.epochs=0", f"output_dir={tmp_path}/child") == ""
    assert cli("export", f"model={tmp_path}/run", f"output_dir={tmp_path}/again") == ""
    named = f"+network._target_={__name__}.Gained"
    assert cli("export", f"model={tmp_path}/child", named, f"output_dir={tmp_path}/rebuilt") == ""
    ecg = np.random.default_rng(0).random((2, 5000), np.float32)
    run, *others = (load_model(tmp_path / name).run(ecg) for name in ("run", "again", "child", "rebuilt"))
    assert all(other["quality"] == pytest.approx(run["quality"], abs=1e-5) for other in others)
    cost = metrics(tmp_path / "run")["cost"]
    assert (cost["parameters"], cost["macs"]) == (4 * 9 + 4 + 4 + 1, 624 * 4 * 9 + 4)
    assert "logits" in others[0] and pretrained(tmp_path / "run", Gained).gain == 30


@pytest.mark.parametrize("name", ["2026_01_05", "a=b (caf\u00e9) [1]"])
def test_a_path_is_taken_as_typed_and_a_best_checkpoint_stands_for_its_run(tmp_path, cli, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert cli("train", *SHORT, "pretrain.epochs=3", "+trainer.check_val_every_n_epoch=2", f"output_dir={name}") == ""
    best, data = f"model={name}/pretrain/best.ckpt", ["data=synthetic", "data.datasets.synthetic.test=4"]
    assert cli("export", best, f"output_dir={name}/e") == cli("evaluate", best, *data, f"output_dir={name}/v") == ""
    assert load_model(tmp_path / name / "e").spec == load_model(tmp_path / name).spec


def test_a_sweep_over_folds_and_seeds_is_ranked_as_one(tmp_path, cli):
    folds = ["data.folds=2", "data.fold=0,1", "~callbacks.learning_rate"]
    assert (
        cli("train", "-m", *TINY, "stages=[finetune]", *folds, f"output_dir={tmp_path}") == cli("rank", tmp_path) == ""
    )
    values, ranking = (
        [metrics(run.parent)["objective"]["value"] for run in tmp_path.glob("*/metrics.json")],
        pd.read_csv(tmp_path / "ranking.csv"),
    )
    assert ranking.runs.tolist() == [2, 2]
    assert [ranking["mean"][0], ranking.sd[0]] == pytest.approx([np.mean(values), np.std(values, ddof=1)], abs=1e-4)


def test_precision_follows_the_device(monkeypatch):
    config = compose(*SHORT)[0].experiment.config
    monkeypatch.setattr("torch.cuda.is_available", lambda: True)
    monkeypatch.setattr("pytorch_lightning.Trainer", lambda **settings: settings["precision"])
    config.trainer["accelerator"] = "gpu"
    for is_native, precision in ((True, "bf16-mixed"), (False, "32-true")):
        monkeypatch.setattr(
            "torch.cuda.is_bf16_supported", lambda including_emulation, native=is_native: including_emulation or native
        )
        assert make_trainer(config, "pretrain") == precision


def test_a_fine_tune_at_another_window_is_calibrated_and_compared(tmp_path, cli):
    small = [
        "synthetic={train:32,val:64}",
        "batch_size=16",
        "data.noise=null",
        "calibration={detectors:[],generated_windows:6}",
    ]
    child = [
        "model=beatnet",
        "init_from=beatnet",
        "stages=[pretrain]",
        "pretrain={epochs:1,windows_per_epoch:16,lr:1e-6}",
    ]
    assert (
        cli("train", *small, *child, "window_s=4", "+tasks.readable=null", "test=false", f"output_dir={tmp_path}") == ""
    )
    assert load_model(tmp_path).spec.calibration["hr"] != load_model("beatnet").spec.calibration["hr"]
    assert json.dumps(metrics(tmp_path)["comparison"]).count("generated block") == 2
    coarse = np.round(12 * clean_ecg(40, heart_rate_bpm=50, snr_db=60).ecg)
    windows = assess(coarse, 250, model=tmp_path).windows
    assert len(windows) == 10 and "missing" not in set(windows.reason)
