"""Training in several processes, under Slurm, and when it is stopped."""

import os
import re
import signal
import socket
import subprocess
import sys
import time

import pytest

from beatgate.training.cluster import SpawnEnvironment
from helpers import TINY, TINY_BEAT_FINDER, metrics, same_weights, stage_log

SLURM = {
    **{"SLURM_JOB_ID": "123456", "SLURM_JOB_NAME": "beatgate", "SLURM_NODELIST": "127.0.0.1"},
    **{"SLURM_NTASKS": "1", "SLURM_NODEID": "0", "SLURM_PROCID": "0", "SLURM_LOCALID": "0"},
}
SHORT = [*TINY, "stages=[pretrain]", "synthetic.val=37"]


def start(*settings, **environment):
    line = [sys.executable, "-m", "beatgate", "train", *settings]
    return subprocess.Popen(line, env=os.environ | environment, stderr=subprocess.PIPE, text=True)


def assert_each_window_counted_once(run):
    logged, final = stage_log(run, "pretrain").dropna(subset="val/windows"), metrics(run)["val"]["pooled"]["hr"]
    assert logged["val/windows"].tolist() == [final["windows"]] == [37]
    assert logged["val/acceptable"].iloc[0] == pytest.approx(final["correct"])


def test_two_processes_in_one_slurm_task(tmp_path):
    process = start(*SHORT, "trainer=cpu-ddp", f"output_dir={tmp_path}", **SLURM)
    said = process.communicate(timeout=300)[1]
    assert process.returncode == 0, said
    assert_each_window_counted_once(tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="names Linux's loopback interface")
def test_two_slurm_nodes(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        shared = SLURM | {"SLURM_NTASKS": "2", "GLOO_SOCKET_IFNAME": "lo", "MASTER_PORT": str(free.getsockname()[1])}
    settings = [*SHORT, "+trainer.num_nodes=2", f"output_dir={tmp_path}"]
    nodes = [start(*settings, **shared | {"SLURM_NODEID": n, "SLURM_PROCID": n}) for n in "01"]
    try:
        said = [node.communicate(timeout=300)[1] for node in nodes]
    finally:
        for node in nodes:
            node.kill()
    assert [node.returncode for node in nodes] == [0, 0], said
    assert_each_window_counted_once(tmp_path)


def test_slurm_names_the_node_and_where_to_meet(monkeypatch):
    for name in ("NODE_RANK", "MASTER_ADDR", "MASTER_PORT"):
        monkeypatch.delenv(name, raising=False)
    for name, value in (SLURM | {"SLURM_NODELIST": "gpu[07-09]", "SLURM_NODEID": "2"}).items():
        monkeypatch.setenv(name, value)
    place = SpawnEnvironment(3)
    assert (place.node_rank(), place.main_address, place.main_port) == (2, "gpu07", 18456)
    assert SpawnEnvironment(1).node_rank() == 0  # a trial that has one node of a larger job


def test_a_run_that_is_stopped_in_each_stage_says_so_and_ends_as_if_it_had_not_been(tmp_path, cli):
    settings = [*TINY, *TINY_BEAT_FINDER, "pretrain.epochs=6", "finetune.epochs=8", "calibration.detectors=[]"]
    whole, out = tmp_path / "whole/run", tmp_path / "stopped/run"  # a model holds its folder's name
    assert cli("train", *settings, f"output_dir={whole}") == ""
    for stage, sent, code in (("pretrain", signal.SIGTERM, 143), ("finetune", signal.SIGKILL, -signal.SIGKILL)):
        with start(*settings, f"output_dir={out}") as process:
            while not (out / stage / "last.ckpt").exists() and process.poll() is None:
                time.sleep(0.002)
            process.send_signal(sent)
            said = process.communicate()[1]
        assert process.returncode == code and ("Stopped by SIGTERM" in said) == (sent == signal.SIGTERM)
        assert (out / stage / "last.ckpt").exists() and not (out / stage / "weights.pt").exists()
    assert cli("train", *settings, f"output_dir={out}") == ""
    assert same_weights(out, whole) and metrics(out) == metrics(whole)
    assert stage_log(out, "finetune").epoch.min() > 0


@pytest.mark.skipif(sys.platform != "linux", reason="torch uses GNU OpenMP only on Linux")
@pytest.mark.parametrize(("chosen", "spins"), [({}, "1000"), ({"OMP_WAIT_POLICY": "passive"}, "0")])
def test_idle_threads_spin_briefly_unless_the_user_chose_otherwise(command, monkeypatch, chosen, spins):
    for name in ("GOMP_SPINCOUNT", "OMP_WAIT_POLICY"):
        monkeypatch.delenv(name, raising=False)
    for name, value in (chosen | {"OMP_DISPLAY_ENV": "verbose"}).items():
        monkeypatch.setenv(name, value)
    said = command("export", "model=nothing", check=False).stderr  # it has loaded torch by the time it refuses
    assert set(re.findall(r"GOMP_SPINCOUNT = '(\d+)'", said)) == {spins}
