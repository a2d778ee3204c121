"""A command replaces only what it wrote itself."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from beatgate import BeatgateError
from beatgate.atomic import staged
from beatgate.outputs import Outputs
from helpers import STORED, write_columns


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def intervals(path, rr_ms=800):
    path.parent.mkdir(exist_ok=True)
    return write_columns(path, "rr_ms", [rr_ms] * 50)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        *((name, ["analyze", "a.csv", "--out", "out"]) for name in ("beats.csv", "summary.json", "minutes.csv")),
        ("cohort.csv", ["analyze", "a.csv", "b.csv", "--out", "out"]),
        ("a/beats.csv", ["analyze", "a.csv", "b.csv", "--out", "out"]),
        ("features.csv", ["cohort", "features", "a.csv", "b.csv", "--out", "out"]),
        ("model.json", ["cohort", "fit", "a.csv", "--target", "x", "--out", "out"]),
        ("estimates.csv", ["cohort", "predict", "uth", "a.csv", "--out", "out"]),
        ("statistics.csv", ["cohort", "stats", "a.csv", "change", "x", "y", "--out", "out"]),
        ("subjects.csv", ["simulate", "walk", "--out", "out"]),
        ("ranking.csv", ["rank", "out"]),
        ("results.csv", ["benchmark", "output_dir=out"]),
        ("report.html", ["stress", "output_dir=out"]),
        ("evaluation.json", ["evaluate", "output_dir=out"]),
        ("model.onnx", ["export", "model=elgendi", "output_dir=out"]),
        ("standalone.json", ["export", "model=elgendi", "fs=250", "output_dir=out"]),
    ],
)
def test_a_users_file_is_in_the_way(tmp_path, cli, monkeypatch, name, arguments):
    monkeypatch.chdir(tmp_path)
    intervals(tmp_path / "a.csv"), intervals(tmp_path / "b.csv")
    (own := tmp_path / "out" / name).parent.mkdir(parents=True)
    own.write_text("mine")
    assert f"{Path('out', name)} is not a file that" in cli(*arguments)
    assert contents(tmp_path / "out") == {Path(name): b"mine"}


def test_its_own_files_are_replaced_as_a_whole_unless_they_were_changed(tmp_path):
    Outputs(tmp_path, "try", "abc").write({"a": "1", "b": "1"})
    Outputs(tmp_path, "other", "d").write({"d": "1"})
    Outputs(tmp_path, "try", "ac").write({"a": "2", "c": "2"})
    assert {path.name: path.read_text() for path in tmp_path.glob("[a-d]")} == {"a": "2", "c": "2", "d": "1"}
    with pytest.raises(BeatgateError, match="is not a file that"):
        Outputs(tmp_path, "try", "ad")
    (tmp_path / "c").write_text("my notes")
    with pytest.raises(BeatgateError, match="has changed since"):
        Outputs(tmp_path, "try", "ac")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_failed_write_names_its_file_and_keeps_the_old_results(tmp_path):
    def full_disk(path):
        with staged(path):
            Path("/dev/full").write_text("x")

    Outputs(tmp_path, "try", "ab").write({"a": "1", "b": "1"})
    before = contents(tmp_path)
    with pytest.raises(BeatgateError, match=f"cannot write {tmp_path / 'b'}: No space"):
        Outputs(tmp_path, "try", "ab").write({"a": "2", "b": full_disk})
    assert contents(tmp_path) == before


def test_a_file_that_only_looks_like_ours_is_the_users(tmp_path, cli):
    out = shutil.copytree(STORED / "1/analysis", tmp_path / "out")
    shutil.copy(STORED / "1/model.onnx", out)
    before = contents(out)
    assert "is not a file that" in cli("analyze", intervals(tmp_path / "a.csv"), "--out", out)
    assert "is not a file that" in cli("export", "model=elgendi", f"output_dir={out}") and contents(out) == before


def test_export_leaves_a_runs_model_alone(tmp_path, cli):
    run = shutil.copytree(STORED / "1/sweep/finder", tmp_path / "run")
    assert "is not a file that" in cli("export", "model=elgendi", f"output_dir={run}")
    assert contents(run) == contents(STORED / "1/sweep/finder")


def test_a_batch_knows_a_file_by_its_content_and_keeps_its_results_when_it_fails(tmp_path, cli):
    def rates(folder):
        said = cli("analyze", *sorted((tmp_path / folder).iterdir()), "--jobs", 1, "--out", tmp_path / "out")
        return said, pd.read_csv(tmp_path / "out/cohort.csv", index_col="id")["heart_rate.mean_bpm"].dropna().to_dict()

    for folder, rr_ms in (("one", 800), ("two", 600)):
        for name in ("a.csv", os.fsdecode(b"caf\xe9.csv") if sys.platform == "linux" else "caf%e9.csv"):
            os.utime(intervals(tmp_path / folder / name, rr_ms), (1e9, 1e9))
    assert rates("one") == ("", pytest.approx({"a": 75, "caf%e9": 75}))
    (tmp_path / "two/a.csv").write_text("hello")
    said, bpm = rates("two")
    assert "earlier results are kept" in said and bpm == pytest.approx({"a": 75, "caf%e9": 100})
    before = contents(tmp_path / "out")
    assert "2 failed" in cli("analyze", *(tmp_path / "two").iterdir(), "--lead", "II", "--out", tmp_path / "out")
    assert contents(tmp_path / "out") == before


def test_ray_gives_the_same_batch_and_resumes_it(tmp_path, command):
    names = [intervals(tmp_path / f"{rr_ms}.csv", rr_ms).name for rr_ms in (600, 800, 1000)]
    command("analyze", *names[:2], "--jobs", 1, "--out", "out", cwd=tmp_path)
    said = command("analyze", *names, "--ray", "local", "--out", "out", cwd=tmp_path).stdout
    assert "3 of 3 recordings done (2 already were)" in said
    assert pd.read_csv(tmp_path / "out/cohort.csv")["heart_rate.mean_bpm"].tolist() == pytest.approx([100, 75, 60])


def test_two_recordings_cannot_share_a_companion(tmp_path, cli):
    paths = [intervals(tmp_path / folder / "001.csv") for folder in ("one", "two")]
    assert "would share one --markers" in cli("analyze", *paths, "--markers", "{stem}.txt", "--out", tmp_path / "out")


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("pgrep"), reason="finds processes through pgrep and /proc"
)
def test_the_workers_of_a_killed_batch_end(tmp_path):
    def is_running(pid):
        return Path(f"/proc/{pid}").exists() and " Z " not in Path(f"/proc/{pid}/stat").read_text()

    paths = [intervals(tmp_path / f"{n}.csv") for n in range(100)]
    with subprocess.Popen(
        [sys.executable, "-m", "beatgate", "analyze", *paths, "--jobs", "1", "--out", tmp_path / "out"]
    ) as batch:
        while not (tmp_path / "out/0/summary.json").exists() and batch.poll() is None:
            time.sleep(0.05)
        workers = subprocess.run(["pgrep", "-P", str(batch.pid)], capture_output=True, text=True).stdout.split()
        batch.kill()
    deadline = time.monotonic() + 60
    while any(map(is_running, workers)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert workers and not any(map(is_running, workers))
