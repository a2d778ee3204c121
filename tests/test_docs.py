"""The manual's examples run as they are printed."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import beatgate
from beatgate.io import reading
from beatgate_synth import generate_pulse
from helpers import clean_ecg, write_wfdb

ROOT = Path(__file__).parent.parent
PAGES = [
    *ROOT.glob("*.md"),
    *sorted(p for d in ("docs", "checkpoints", "experiments") for p in (ROOT / d).rglob("*.md")),
]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M | re.S)


def run_shell(script, folder):
    prelude = f'beatgate() {{ "{sys.executable}" -m beatgate "$@"; }}\n'
    environment = os.environ | {"BEATGATE_DATA": str(folder / "no-data")}
    done = subprocess.run(["sh", "-ec", prelude + script], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")):
        linked = page.parent / (target or page.name)
        assert linked.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower() for heading in headings]


def test_the_api_reference_is_current():
    assert runpy.run_path(ROOT / "docs/api.py")["page"]() == (ROOT / "docs/api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("data.md", "bigeminy"),
        ("ppg.md", r"True +1[34]\d\."),
        ("heart.md", r"^\d+\.\d+"),
        ("quality.md", r"True +7\d\."),
        ("../README.md", r"True +7\d\."),
    ],
)
def test_python_examples(page, printed, capsys):
    exec("\n".join(blocks(page, "python")), {})
    assert re.search(printed, capsys.readouterr().out)


def test_an_own_loop(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks("own-loop.md", "python")), {})
    assert re.search(r"Size\(\[\d+, 3\]\)", capsys.readouterr().out) and (tmp_path / "runs/mine/metrics.json").exists()


def test_own_classes_in_training(tmp_path):
    module, use, *_ = blocks("extending.md", "python")
    (tmp_path / "mine.py").write_text(module)
    (tmp_path / "use.py").write_text(use + "assert len(result.windows) == 3\n")
    run_shell(f'{blocks("extending.md", "sh")[0]}"{sys.executable}" use.py', tmp_path)
    assert "beatnet+peaks,clinic" in (tmp_path / "runs/own-benchmark/results.csv").read_text()


def test_a_sweep_with_an_own_transform_and_callback(tmp_path):
    (tmp_path / "extras.py").write_text(blocks("extending.md", "python")[2])
    assert len(re.findall(r"pretrain: \d+\.\d{3}", run_shell(blocks("extending.md", "sh")[1], tmp_path))) == 4
    assert pd.read_csv(tmp_path / "runs/sweep/ranking.csv").status.tolist() == ["finished"] * 4


def test_an_own_kind_of_signal(tmp_path):
    (tmp_path / "kinds.py").write_text(blocks("extending.md", "python")[3])
    run_shell(blocks("extending.md", "sh")[2], tmp_path)
    path = write_wfdb(tmp_path, "a", np.c_[clean_ecg(20).ecg, generate_pulse(20, 250).ppg], 250, ("II", "ABP"))
    summary = beatgate.analyze(path, model=tmp_path / "runs/pressure").summary
    assert (summary["signal"], summary["lead"]) == ("abp", "ABP")


def test_an_own_file_format(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "_READERS", list(reading._READERS))
    exec(blocks("extending.md", "python")[4], {})
    (tmp_path / "a.bin").write_bytes(b"PATCH" + (1000 * clean_ecg(30, 200).ecg).astype("<i2").tobytes())
    assert beatgate.analyze(tmp_path / "a.bin").summary["heart_rate"]["mean_bpm"] == pytest.approx(72, abs=3)


def test_the_guide_from_own_grades_to_a_standalone_file(tmp_path):
    for name, code in zip(("make.py", "mine.py"), blocks("own-data.md", "python"), strict=True):
        (tmp_path / name).write_text(code)
    run_shell(f'"{sys.executable}" make.py\n{blocks("own-data.md", "sh")[0]}', tmp_path)
    auroc = pd.read_csv(tmp_path / "runs/compared/results.csv", index_col="method").auroc
    assert auroc.index.tolist() == ["runs/mine", "beatnet", "ksqi", "peakiness"] and auroc["runs/mine"] > 0.9
    assert (tmp_path / "runs/device/standalone.onnx").exists()


@pytest.mark.parametrize(
    ("page", "made"), [("recordings.md", "many/cohort.csv"), ("movement.md", "topp-result/report.html")]
)
def test_shell_examples(page, made, tmp_path):
    run_shell("".join(blocks(page, "sh")), tmp_path)
    assert (tmp_path / made).stat().st_size > 1000
