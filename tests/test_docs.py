"""The manual's examples run as they are printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from beatgate.paths import model_file

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    *sorted(p for d in ("docs", "checkpoints", "experiments") for p in (ROOT / d).rglob("*.md")),
]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M | re.S)


def run_shell(script, folder):
    prelude = f'beatgate() {{ "{sys.executable}" -m beatgate "$@"; }}\n'
    environment = os.environ | {"BEATGATE_DATA": str(folder / "no-data")}
    done = subprocess.run(["sh", "-ec", prelude + script], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(("page", "printed"), [("data.md", "bigeminy"), ("heart.md", r"^\d+\.\d+")])
def test_python_examples(page, printed, capsys):
    exec("\n".join(blocks(page, "python")), {})
    assert re.search(printed, capsys.readouterr().out)


def test_bare_onnxruntime_gives_what_beatgate_does():
    from beatgate.beats.conditioning import condition
    from beatgate.quality.runtime import load_model

    names = {"path": str(model_file("beatnet", "model.onnx"))}
    exec("\n".join(blocks("quality.md", "python")), names)
    spec = load_model("beatnet").spec
    ours = condition(names["frame"][None], names["made"].fs, spec.conditioning, spec.samples)
    assert names["x"] == pytest.approx(ours[0], abs=0.02)
    assert names["quality"] == pytest.approx(names["session"].run(["quality"], {"ecg": ours[None]})[0][0], abs=0.01)


def test_the_guide_to_extending(tmp_path):
    module, use = blocks("extending.md", "python")
    (tmp_path / "mine.py").write_text(module)
    (tmp_path / "use.py").write_text(use + "assert len(result.windows) == 3\n")
    run_shell(f'{blocks("extending.md", "sh")[0]}"{sys.executable}" use.py', tmp_path)
    assert "beatnet+peaks,clinic" in (tmp_path / "runs/own-benchmark/results.csv").read_text()


@pytest.mark.parametrize(
    ("page", "made"), [("recordings.md", "many/cohort.csv"), ("movement.md", "topp-result/report.html")]
)
def test_shell_examples(page, made, tmp_path):
    run_shell("".join(blocks(page, "sh")), tmp_path)
    assert (tmp_path / made).stat().st_size > 1000
