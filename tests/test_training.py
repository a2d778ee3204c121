import json
import pickle
import re
import shlex
import subprocess
import sys
import time

import numpy as np
import onnx
import pandas as pd
import pytest
import torch
from beatgate.training.beat_loss import beat_loss
from filelock import FileLock
from pytorch_lightning.callbacks import ModelCheckpoint

from beatgate import BeatgateError, assess
from beatgate.beats.detectors import NamedDetector
from beatgate.quality.runtime import load_model
from beatgate.training.networks import Sharpened
from beatgate.training.storage import SafeCheckpointIO, load_weights
from beatgate_synth import generate
from helpers import TINY, TINY_BEAT_FINDER, clean_ecg, write_wfdb

ONLY_NOISY_RECORDS = [
    *("data=noisy-val", "data.datasets.challenge2014=null", "data.datasets.nst.external=false"),
    "+data.datasets.again._target_=beatgate.datasets.Nst",
]


def metrics(folder):
    return json.loads((folder / "metrics.json").read_text())


def same_weights(first, second):
    a, b = (load_weights(folder / "weights.pt").state for folder in (first, second))
    return all(torch.equal(a[name], b[name]) for name in a)


def test_a_run_leaves_its_records_repeats_by_seed_and_exports_again(tmp_path, cli):
    for name, seed in (("a", 0), ("b", 0), ("c", 1)):
        assert cli("train", *TINY, f"seed={seed}", f"output_dir={tmp_path / name}") == ""
    assert metrics(tmp_path / "a") == metrics(tmp_path / "b") and not same_weights(tmp_path / "a", tmp_path / "c")
    assert {"accuracy", "precision", "recall", "f1", "auroc"} <= set(metrics(tmp_path / "a")["test"]["synthetic"]["hr"])
    for pattern in ("config.yaml", "pretrain/csv/*/metrics.csv", "finetune/tensorboard/*/events*"):
        assert list((tmp_path / "a").glob(pattern))
    assert str(tmp_path).encode() not in (tmp_path / "a/model.onnx").read_bytes()
    other = ["seed=5", "task=hr5", "stages=[pretrain]", "model.network.dropout=0.1", "data.root='/my data'"]
    refusal = cli("train", *TINY, *other, f"output_dir={tmp_path / 'a'}")
    assert "other settings" in refusal
    assert cli("train", *TINY, *other, *shlex.split(refusal.partition("add: ")[2]), f"output_dir={tmp_path}/a") == ""
    assert metrics(tmp_path / "a") == metrics(tmp_path / "b")
    assert cli("export", f"model={tmp_path / 'a'}", f"output_dir={tmp_path / 'again'}") == ""
    ecg = generate(60).ecg
    assert assess(ecg, 250, model=tmp_path / "again").windows.equals(assess(ecg, 250, model=tmp_path / "a").windows)


def test_evaluation_takes_the_window_of_the_model(tmp_path, cli):
    assert cli("train", *TINY, "window_s=12", f"output_dir={tmp_path / 'run'}") == ""
    assert cli("evaluate", f"model={tmp_path / 'run'}", "data=synthetic", f"output_dir={tmp_path}") == ""
    assert json.loads((tmp_path / "evaluation.json").read_text())["test"]["synthetic"]["hr"]["windows"] == 150


def test_early_layers_stay_frozen_and_then_thaw(tmp_path, cli):
    for frozen in (1, 0):
        out = tmp_path / str(frozen)
        assert cli("train", *TINY, "finetune.epochs=1", f"finetune.frozen_epochs={frozen}", f"output_dir={out}") == ""
        before, after = (load_weights(out / stage / "weights.pt").state for stage in ("pretrain", "finetune"))
        assert torch.equal(before["stem.0.weight"], after["stem.0.weight"]) == bool(frozen)
        assert not torch.equal(before["head.0.weight"], after["head.0.weight"])


@pytest.mark.parametrize("model", [[], TINY_BEAT_FINDER], ids=["classifier", "beat finder"])
def test_a_run_killed_in_each_stage_ends_as_if_it_had_not_been(tmp_path, cli, model):
    settings = [*TINY, *model, "pretrain.epochs=12", "finetune.epochs=12"]
    assert cli("train", *settings, f"output_dir={tmp_path / 'whole'}") == ""
    out = tmp_path / "killed"
    for stage in ("pretrain", "finetune"):
        with subprocess.Popen([sys.executable, "-m", "beatgate", "train", *settings, f"output_dir={out}"]) as process:
            while not (out / stage / "last.ckpt").exists() and process.poll() is None:
                time.sleep(0.002)
            process.kill()
        assert (out / stage / "last.ckpt").exists() and not (out / stage / "weights.pt").exists()
    assert cli("train", *settings, f"output_dir={out}") == ""
    assert same_weights(out, tmp_path / "whole") and metrics(out) == metrics(tmp_path / "whole")
    assert pd.read_csv(max(out.glob("finetune/csv/*/metrics.csv"))).epoch.min() > 0


def test_a_moved_run_remembers_its_best_epoch(tmp_path, cli):
    settings = [*TINY, "stages=[pretrain]", "pretrain.epochs=2"]
    assert cli("train", *settings, f"output_dir={tmp_path / 'run'}") == ""
    stage = (tmp_path / "run").rename(tmp_path / "moved") / "pretrain"
    stored = torch.load(stage / "best.ckpt", weights_only=True)
    monitor = ModelCheckpoint(stage, "best", monitor="val/loss")
    monitor.load_state_dict(SafeCheckpointIO().load_checkpoint(stage / "last.ckpt")["callbacks"][monitor.state_key])
    assert monitor.best_model_score == stored["callbacks"][monitor.state_key]["best_model_score"]
    assert list(monitor.best_k_models) == [monitor.best_model_path] == [str(stage / "best.ckpt")]


def test_the_shipped_model_is_fine_tuned_on_a_users_folder(tmp_path, cli):
    for seed in range(5):
        made = clean_ecg(60, seed=seed)
        write_wfdb(tmp_path / "own", f"r{seed}", made.ecg, 250, beats_s=made.beats_s)
    small = [
        "synthetic={train:32,val:16}",
        "batch_size=16",
        "finetune={epochs:1,windows_per_epoch:32}",
        "data.noise=null",
    ]
    own = [f"data.datasets.own.folder={tmp_path / 'own'}", "calibration.detectors=[unsw]"]
    assert cli("train", "experiment=finetune", *small, *own, f"output_dir={tmp_path / 'run'}") == ""
    assert metrics(tmp_path / "run")["test"]["own"]["hr"]["correct"] == 1
    assert {"own", "mitdb"} <= set(load_model(tmp_path / "run").spec.training_data)


def test_loose_annotations_do_not_teach_the_judge_that_late_beats_pass(tmp_path, cli, monkeypatch):
    for seed in range(3):
        made = clean_ecg(200, seed=seed)
        write_wfdb(tmp_path / "own", f"r{seed}", made.ecg, 250, beats_s=made.beats_s)
    own = [f"data.datasets.own.folder={tmp_path / 'own'}", "++data.datasets.own.min_tolerance_s=0.15"]
    settings = ["calibration.detectors=[unsw]", "finetune.epochs=0", "data.noise=null"]

    def late(ecg, fs):  # within the folder's tolerance, and not within the model's
        return NamedDetector("unsw")(ecg, fs) + 0.09

    monkeypatch.setattr("beatgate.training.calibration.NamedDetector", lambda name: late)
    assert cli("train", "experiment=finetune", *settings, *own, f"output_dir={tmp_path / 'run'}") == ""
    assert assess(made.ecg, 250, model=tmp_path / "run", detector=late).windows.quality.median() < 0.5


@pytest.mark.parametrize("name", ["beatnet", "resnet-se", "elgendi"])
def test_shipped_weights_are_the_shipped_model(tmp_path, cli, name):
    assert cli("export", f"model={name}", f"output_dir={tmp_path}") == ""
    ecg = generate(60, seed=2).ecg
    assert assess(ecg, 250, model=tmp_path).windows.quality.to_numpy() == pytest.approx(
        assess(ecg, 250, model=name).windows.quality, abs=1e-4
    )


def test_int8_finds_the_same_beats(tmp_path, cli):
    assert cli("export", "model=beatnet", "int8=true", f"output_dir={tmp_path}") == ""
    ecg = clean_ecg().ecg
    assert assess(ecg, 250, model=tmp_path / "model.int8.onnx").beats == pytest.approx(assess(ecg, 250).beats, abs=0.01)
    graph = onnx.load(tmp_path / "model.int8.onnx").graph
    stored = {tensor.name for tensor in graph.initializer}
    in_float = [node.name.split("/")[2] for node in graph.node if node.op_type == "Conv" and node.input[1] in stored]
    assert in_float == ["sharpen", "stem", "stem", "beat_head", "doubt", "doubt", "evidence"]


@pytest.mark.parametrize("model", ["beatnet", "resnet-se"])
def test_int8_keeps_the_quality_on_any_processor(tmp_path, cli, model):
    assert cli("export", f"model={model}", "int8=true", f"output_dir={tmp_path}") == ""
    path = tmp_path / "model.int8.onnx"
    ecg = np.concatenate([generate(10, 250, seed=seed).ecg for seed in range(1000, 1100)])
    drift = assess(ecg, 250, model=path).windows.quality - assess(ecg, 250, model=model).windows.quality
    assert drift.abs().mean() < 0.02
    weights = [onnx.numpy_helper.to_array(tensor) for tensor in onnx.load(path).graph.initializer]
    largest = max(np.abs(weight.astype(int)).max() for weight in weights if weight.dtype == np.int8)
    assert 2 * 255 * largest < 2**15  # two products with 8-bit activations fit in 16 bits


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["data=thesis", "data.root=/nowhere"], "beatgate download"),
        (["batchsize=3"], "batchsize"),
        (["pretrain.lr=fast"], "pretrain.lr"),
        (["trainer.compile=maybe"], "trainer.compile"),
        (["calibration.noise_odds=-1"], "calibration.noise_odds"),
        (["calibration.noise_odds=nan"], "calibration.noise_odds"),
        (["model=nothing"], "model/nothing"),
        (["tasks.hr.max_error=-1"], "one class"),
        (["init_from=beatnet"], "not those of"),
        (["detector._target_=no.such"], "cannot build detector"),
    ],
)
def test_a_refused_run_names_the_cause_and_leaves_nothing(tmp_path, cli, overrides, message):
    settings = [setting for setting in TINY if not (setting.startswith("data.") and "data=thesis" in overrides)]
    assert message in cli("train", *settings, *overrides, f"output_dir={tmp_path / 'run'}")
    assert not (tmp_path / "run").exists()


def test_a_folder_in_use_is_refused(tmp_path, cli):
    with FileLock(tmp_path / ".lock"):
        assert "another run is using" in cli("train", *TINY, f"output_dir={tmp_path}")
    assert not (tmp_path / "config.yaml").exists()


@pytest.mark.parametrize(
    ("overrides", "warnings"),
    [
        ([], ["NST's training records"]),
        (["+data.datasets.nst.external=true"], []),
        (["model=beatnet"], []),
        (["model=beatnet", *ONLY_NOISY_RECORDS], ["NST's training records"]),
        (["model=beatnet", "+data.noise.val_s=[730,800]"], []),
        (["model=beatnet", "+data.noise.val_s=[730,1000]"], ["val_s reaches beyond"]),
    ],
)
def test_noise_that_repeats_across_splits_is_warned_of(data, tmp_path, cli, capsys, overrides, warnings):
    data("nstdb"), data("challenge-2014"), data("tele"), data("mitdb")
    idle = ["test=false", "pretrain.epochs=0", "finetune.epochs=0"]
    assert "nothing to train" in cli("train", *idle, *overrides, f"output_dir={tmp_path}")
    said = capsys.readouterr().err
    assert [text for text in ("NST's training records", "val_s reaches beyond") if text in said] == warnings


def test_a_beat_finder_does_not_claim_the_noisy_records_that_it_passes_over(data, tmp_path, cli):
    data("nstdb")
    nst = ["+data.datasets.nst._target_=beatgate.datasets.Nst", "stages=[finetune]", "test=false"]
    finder = [*TINY_BEAT_FINDER, "finetune.epochs=1"]
    assert cli("train", *TINY, *nst, *finder, f"output_dir={tmp_path}") == ""
    assert "nst" not in load_model(tmp_path).spec.training_data
    assert "synthetic" in load_model(tmp_path).spec.training_data


def test_loading_weights_runs_no_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    (tmp_path / "weights.pt").write_bytes(pickle.dumps(Trap(), 2))
    with pytest.raises(BeatgateError, match="not a beatgate"):
        load_weights(tmp_path / "weights.pt")
    assert not (tmp_path / "ran").exists()


def test_two_processes_count_each_window_once(tmp_path, command):
    command("train", *TINY, "trainer=cpu-ddp", "stages=[pretrain]", "synthetic.val=37", f"output_dir={tmp_path}")
    logged = pd.read_csv(next(tmp_path.glob("pretrain/csv/*/metrics.csv"))).dropna(subset="val/windows")
    final = metrics(tmp_path)["val"]["pooled"]["hr"]
    assert logged["val/windows"].tolist() == [final["windows"]] == [37]
    assert logged["val/acceptable"].iloc[0] == pytest.approx(final["correct"])


@pytest.mark.skipif(sys.platform != "linux", reason="torch uses GNU OpenMP only on Linux")
@pytest.mark.parametrize(
    ("chosen", "spins"), [({}, "1000"), ({"GOMP_SPINCOUNT": "7"}, "7"), ({"OMP_WAIT_POLICY": "passive"}, "0")]
)
def test_idle_threads_spin_briefly_unless_the_user_chose_otherwise(tmp_path, command, monkeypatch, chosen, spins):
    for name in ("GOMP_SPINCOUNT", "OMP_WAIT_POLICY"):
        monkeypatch.delenv(name, raising=False)
    for name, value in (chosen | {"OMP_DISPLAY_ENV": "verbose"}).items():
        monkeypatch.setenv(name, value)
    said = command("export", "model=elgendi", f"output_dir={tmp_path}").stderr
    assert set(re.findall(r"GOMP_SPINCOUNT = '(\d+)'", said)) == {spins}


def test_compiling_without_a_compiler_trains_all_the_same(tmp_path, cli, command, monkeypatch):
    settings = [*TINY, "stages=[pretrain]", "model.network.dropout=0"]
    assert cli("train", *settings, f"output_dir={tmp_path / 'plain'}") == ""
    monkeypatch.setenv("CXX", str(tmp_path / "missing"))
    monkeypatch.setenv("TORCHINDUCTOR_CACHE_DIR", str(tmp_path / "cache"))
    done = command("train", *settings, "trainer.compile=true", f"output_dir={tmp_path / 'compiled'}")
    assert "C++ compiler" in done.stdout + done.stderr
    assert same_weights(tmp_path / "plain", tmp_path / "compiled")


def test_a_beat_of_unsure_timing_costs_less_than_a_doubtful_one():
    target, spread, doubtful = torch.zeros(3, 1, 21)
    target[0, 10], spread[0, 9:12], doubtful[0, 10] = 1, 1 / 3, 1 / 3
    exact, unsure, doubted = (beat_loss(torch.logit(cells, 1e-6), target) for cells in (target, spread, doubtful))
    assert exact == pytest.approx(0, abs=1e-4)
    assert exact < unsure < doubted


def loss_and_gradient(logits, target):
    logits = logits.clone().requires_grad_()
    loss = beat_loss(logits, target)
    return loss.item(), torch.autograd.grad(loss, logits)[0]


def test_a_hopeless_window_counts_in_the_loss_but_pulls_less_than_a_readable_one():
    target, logits = torch.zeros(2, 21), torch.full((2, 21), -9.0)
    target[:, 10], logits[:, 10] = 1, torch.tensor([2.0, -5.0])
    loss, gradient = loss_and_gradient(logits, target)
    alone = [loss_and_gradient(logits[[row]], target[[row]]) for row in range(2)]
    assert loss == pytest.approx((alone[0][0] + alone[1][0]) / 2)
    readable, hopeless = (gradient[row, 10] / alone[row][1][0, 10] for row in range(2))
    assert readable > 0.5 > hopeless > 0


def test_noise_alone_pulls_no_less_the_more_it_passes_for_a_heart():
    target, logits = torch.zeros(8, 21), torch.full((8, 21), -9.0)
    logits[:2, 10] = torch.tensor([0.0, 5.0])
    gradient = loss_and_gradient(logits, target)[1]
    alone = [loss_and_gradient(logits[[row]], target[[row]])[1] for row in range(2)]
    faintly, strongly = (float(gradient[row, 10] / alone[row][0, 10]) for row in range(2))
    assert strongly == pytest.approx(faintly, rel=1e-4)


def test_a_flawless_batch_has_no_loss_and_no_gradient():
    loss, gradient = loss_and_gradient(torch.full((2, 21), -200.0), torch.zeros(2, 21))
    assert loss == 0 and not gradient.any()


def test_a_beat_on_a_slow_artefact_keeps_its_size_in_the_sharpened_channel():
    samples = torch.arange(1344.0)
    on_flat, on_swing = 300, 900
    beats = sum(torch.exp(-0.5 * ((samples - at) / 1.5) ** 2) for at in (on_flat, on_swing))
    swing = 5 * torch.exp(-0.5 * ((samples - on_swing) / 80) ** 2)
    plain, sharp = Sharpened([3.0])(torch.asinh(beats + swing)[None, None, None])[0, :, 0].numpy()
    assert plain[on_swing] - plain[on_swing - 6] < 0.25 * plain[on_flat]
    assert sharp[on_swing] == pytest.approx(sharp[on_flat], rel=0.02)


def test_conditioning_agrees_with_scipy():
    from scipy import signal

    from beatgate.beats.conditioning import Conditioning, condition

    ecg = clean_ecg(20, 500).ecg
    ours = condition(ecg[None], 500, Conditioning(500, 0.5, 150, 5, "minmax"), len(ecg))[0]
    theirs = signal.sosfiltfilt(signal.butter(5, [0.5, 150], "band", fs=500, output="sos"), ecg)
    assert np.corrcoef(ours[2500:-2500], theirs[2500:-2500])[0, 1] > 0.999


@pytest.mark.parametrize("spike", [0, 30, 1e6])
def test_robust_scaling_is_the_asinh_of_the_filtered_signal(spike):
    from beatgate.beats.conditioning import Conditioning, condition

    ecg = clean_ecg(10).ecg + spike * (np.arange(2500) == 1000)
    linear, robust = (condition(ecg[None], 250, Conditioning(128, 1, 40, 4, s), 1280)[0] for s in ("minmax", "robust"))
    polarity = np.sign(np.corrcoef(linear, robust)[0, 1])  # robust scaling chooses its own
    unsquashed = polarity * np.sinh(robust.astype(float))
    assert (unsquashed - unsquashed.min()) / np.ptp(unsquashed) == pytest.approx(linear, abs=1e-5)


class Unexportable(torch.nn.Linear):
    def __init__(self, n_outputs, **_):
        super().__init__(1, n_outputs)

    def forward(self, ecg):
        return super().forward(torch.fft.fft(ecg).abs().mean(dim=2))


def test_a_network_that_cannot_be_exported_is_refused_before_training(tmp_path, cli):
    network = f"model.network._target_={__name__}.Unexportable", "model.early_layers=[]"
    assert "cannot be exported" in cli("train", *TINY, *network, f"output_dir={tmp_path / 'run'}")
    assert not (tmp_path / "run").exists()


def test_elgendis_network_exports(tmp_path, cli):
    assert cli("export", "model=elgendi", f"output_dir={tmp_path}") == ""
    assert (tmp_path / "model.onnx").stat().st_size > 100_000
