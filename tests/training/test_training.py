import json
import pickle

import numpy as np
import pytest
import torch
from filelock import FileLock
from pytorch_lightning.callbacks import ModelCheckpoint

from beatgate import BeatgateError, assess
from beatgate.beats.detectors import NamedDetector
from beatgate.paths import model_file
from beatgate.quality.runtime import load_model
from beatgate.quality.tasks import HeartRate
from beatgate.training.storage import SafeCheckpointIO, load_weights
from beatgate_synth import generate
from helpers import TINY, TINY_BEAT_FINDER, clean_ecg, metrics, same_weights, stage_log, write_wfdb

ONLY_NOISY_RECORDS = [
    *("data=noisy-val", "data.datasets.challenge2014=null", "data.datasets.nst.external=false"),
    "+data.datasets.again._target_=beatgate.datasets.Nst",
]


def test_a_run_leaves_its_records_repeats_by_seed_and_exports_again(tmp_path, cli):
    for name, seed in (("a", 0), ("b", 0), ("c", 1)):
        assert cli("train", *TINY, f"seed={seed}", f"output_dir={tmp_path / name}") == ""
    assert metrics(tmp_path / "a") == metrics(tmp_path / "b") and not same_weights(tmp_path / "a", tmp_path / "c")
    assert {"accuracy", "precision", "recall", "f1", "auroc"} <= set(metrics(tmp_path / "a")["test"]["synthetic"]["hr"])
    for pattern in ("config.yaml", "pretrain/csv/*/metrics.csv", "finetune/tensorboard/*/events*"):
        assert list((tmp_path / "a").glob(pattern))
    assert str(tmp_path).encode() not in (tmp_path / "a/model.onnx").read_bytes()
    assert "other settings (seed)" in cli("train", *TINY, "seed=5", f"output_dir={tmp_path / 'a'}")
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


def test_a_small_beat_finder_learns_from_scratch(tmp_path, cli):
    small = ["model.network={channels:[16,16,16,16],rhythm_blocks:1,prototypes:0}", "calibration.detectors=[]"]
    budget = ["stages=[pretrain]", "synthetic.train=400", "batch_size=32", "pretrain={windows_per_epoch:6400,lr:0.02}"]
    assert cli("train", *TINY, "model=beatnet", *small, *budget, f"output_dir={tmp_path}") == ""
    unseen = [clean_ecg(10, seed=seed, heart_rate_bpm=None, morphology=None) for seed in range(5000, 5050)]
    right = [HeartRate()(assess(made.ecg, 250, model=tmp_path).beats, made.beats_s, 0.05) for made in unseen]
    assert np.mean(right) >= 0.8


@pytest.mark.parametrize("model", [[], TINY_BEAT_FINDER], ids=["classifier", "beat finder"])
def test_workers_change_no_result(tmp_path, cli, model):
    for workers in (0, 2):
        assert cli("train", *TINY, *model, f"data.num_workers={workers}", f"output_dir={tmp_path}/{workers}") == ""
    assert same_weights(tmp_path / "0", tmp_path / "2") and metrics(tmp_path / "0") == metrics(tmp_path / "2")


def test_early_stopping_ends_a_stage(tmp_path, cli):
    impatient = ["callbacks=early_stopping", "callbacks.early_stopping={patience:2,min_delta:100}"]
    assert cli("train", *TINY, *impatient, "stages=[pretrain]", "pretrain.epochs=9", f"output_dir={tmp_path}") == ""
    assert stage_log(tmp_path, "pretrain").epoch.max() == 2 and (tmp_path / "model.onnx").exists()


def test_one_batch_can_be_overfitted_on_a_cosine_schedule(tmp_path, cli):
    settings = ["debug=overfit", "scheduler=cosine", "pretrain={epochs:40,lr:0.01}", "model.network.dropout=0"]
    assert cli("train", *TINY, *settings, "stages=[pretrain]", f"output_dir={tmp_path}") == ""
    log = stage_log(tmp_path, "pretrain")
    losses, rates = log["train/loss_step"].dropna().to_numpy(), log["lr-Adam"].dropna().to_numpy()
    assert len(losses) == 40 and losses[-1] < 0.3 * losses[0]
    assert rates[[2, 20, -1]] == pytest.approx([0.01, 0.005, 0], abs=6e-4)


def test_a_finished_run_on_data_that_has_changed_is_refused(tmp_path, cli):
    def record(name, seed):
        made = clean_ecg(30, seed=seed)
        write_wfdb(tmp_path / "own", name, made.ecg, 250, beats_s=made.beats_s)

    for seed in range(3):
        record(f"r{seed}", seed)
    own = ["data=own", f"data.datasets.own.folder={tmp_path / 'own'}", "data.noise=null", "stages=[finetune]"]
    settings = [*(s for s in TINY if not s.startswith("data.")), *TINY_BEAT_FINDER, *own, f"output_dir={tmp_path}/run"]
    assert cli("train", *settings) == cli("train", *settings) == ""
    before = (tmp_path / "run/model.onnx").read_bytes()
    record("r2", 9)
    assert "has changed since (the train records of own)" in cli("train", *settings)
    assert (tmp_path / "run/model.onnx").read_bytes() == before


def test_a_parents_outputs_keep_their_weights_by_name(tmp_path, cli):
    child = [
        *TINY[:-1],
        "model=beatnet",
        "init_from=beatnet",
        "task=[rr,hr]",
        "+tasks={hr5:null,readable:null,rhythm:null}",
        "stages=[pretrain]",
        "pretrain.epochs=0",
        "calibration.generated_windows=4",
    ]
    assert cli("train", *child, f"output_dir={tmp_path}") == ""
    ours, parents = (load_weights(model_file(m, "weights.pt")).state for m in (tmp_path, "beatnet"))
    rows = [load_model("beatnet").spec.logit_names.index(name) for name in ("rr", "hr", "has_ecg")]
    assert torch.equal(ours["quality_head.2.weight"][:3], parents["quality_head.2.weight"][rows])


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
    own = [f"data.datasets.own.folder={tmp_path / 'own'}", "calibration.generated_windows=4"]
    assert cli("train", "experiment=finetune", *small, *own, f"output_dir={tmp_path / 'run'}") == ""
    assert metrics(tmp_path / "run")["test"]["own"]["hr"]["correct"] == 1
    assert {"own", "mitdb"} <= set(load_model(tmp_path / "run").spec.training_data)


def test_loose_annotations_do_not_teach_the_judge_that_late_beats_pass(tmp_path, cli, monkeypatch):
    for seed in range(3):
        made = clean_ecg(200, seed=seed)
        write_wfdb(tmp_path / "own", f"r{seed}", made.ecg, 250, beats_s=made.beats_s)
    own = [f"data.datasets.own.folder={tmp_path / 'own'}", "++data.datasets.own.min_tolerance_s=0.15"]
    settings = [
        "calibration={detectors:[unsw],min_windows:0,generated_windows:4}",
        "finetune.epochs=0",
        "data.noise=null",
    ]

    def late(ecg, fs):  # within the folder's tolerance, and not within the model's
        return NamedDetector("unsw")(ecg, fs) + 0.09

    monkeypatch.setattr("beatgate.training.calibration.judges.NamedDetector", lambda name: late)
    assert cli("train", "experiment=finetune", *settings, *own, f"output_dir={tmp_path / 'run'}") == ""
    assert assess(made.ecg, 250, model=tmp_path / "run", detector=late).windows.quality.median() < 0.5


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["data=thesis", "data.root=/nowhere"], "beatgate download"),
        (["batchsize=3"], "batchsize"),
        (["pretrain.lr=fast"], "pretrain.lr"),
        (["trainer.compile=maybe"], "trainer.compile"),
        (["model=nothing"], "model/nothing"),
        (["tasks.hr.max_error=-1"], "one class"),
        (["init_from=beatnet"], "not those of"),
        (["augment.strength=-1"], "augment.strength"),
        (["augment.thesis.wander.p=2"], "p must be from 0 to 1"),
        (["data.num_workers=-1"], "data.num_workers"),
        (["+callbacks.mine._target_=builtins.dict"], "not a Lightning callback"),
        (["+logger.mine._target_=no.such"], "cannot build logger.mine"),
        (["+trainer.num_nodes=2"], "several nodes need"),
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
def test_noise_that_repeats_across_splits_is_warned_of(data, tmp_path, cli, capsys, monkeypatch, overrides, warnings):
    def stop(_):
        raise BeatgateError("about to prepare data")

    data("nstdb"), data("challenge-2014"), data("tele"), data("mitdb")
    for family in ("BeatFinderData", "ClassifierData"):
        monkeypatch.setattr(f"beatgate.training.data.{family}.prepare_data", stop)
    short = ["test=false", "stages=[finetune]", "synthetic={train:8,val:8}"]
    assert "about to prepare" in cli("train", *short, *overrides, f"output_dir={tmp_path}")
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


def test_compiling_without_a_compiler_trains_all_the_same(tmp_path, cli, command, monkeypatch):
    settings = [*TINY, "stages=[pretrain]", "model.network.dropout=0"]
    assert cli("train", *settings, f"output_dir={tmp_path / 'plain'}") == ""
    monkeypatch.setenv("CXX", str(tmp_path / "missing"))
    monkeypatch.setenv("TORCHINDUCTOR_CACHE_DIR", str(tmp_path / "cache"))
    done = command("train", *settings, "trainer.compile=true", f"output_dir={tmp_path / 'compiled'}")
    assert "C++ compiler" in done.stdout + done.stderr
    assert same_weights(tmp_path / "plain", tmp_path / "compiled")
