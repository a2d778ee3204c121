"""The one file from raw samples to the verdict, and the example programs that run it."""

import functools
import json
import shutil
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import onnx
import onnxruntime
import pytest

from beatgate import assess
from beatgate.datasets import Tele
from beatgate.datasets.records import cut_windows
from beatgate.paths import model_file
from beatgate.quality.runtime import load_model
from beatgate.training.export.standalone import beats
from beatgate.training.export.standalone.assembly import assemble
from beatgate_synth import generate
from helpers import ROOT, STORED, clean_ecg, write_columns

EXAMPLES = ROOT / "examples"


def run(content, about, windows):
    frames = np.pad(np.array(windows, np.float32), ((0, 0), (about["margin_samples"],) * 2), "edge")
    return dict(
        zip(about["outputs"], onnxruntime.InferenceSession(content).run(None, {"samples": frames}), strict=True)
    )


def assembled(fs, task="hr"):
    return assemble(model_file("beatnet", "model.onnx").read_bytes(), load_model("beatnet"), fs, task)


@pytest.mark.parametrize(("fs", "task"), [(100, "hr"), (130.6, "readable"), (999.5, "rr")])
def test_it_gives_the_answers_of_assess(fs, task):
    content, about = assembled(fs, task)
    windows = [1e-3 * generate(10, fs, seed=seed).ecg for seed in range(30)]
    windows[0][: round(3 * fs)], windows[1][round(fs) : round(2 * fs)], windows[2][:] = 0, np.nan, np.nan
    ours, theirs = run(content, about, windows), [assess(ecg, fs, task=task) for ecg in windows]
    assert [about["reasons"][code] for code in ours["reason"]] == [each.windows.reason[0] for each in theirs]
    assert ours["hr_bpm"] == pytest.approx([each.windows.hr_bpm[0] for each in theirs], abs=0.5, nan_ok=True)
    # The two resample differently near half the sampling rate, which shows in a few windows of strong noise.
    quality_errors = abs(ours["quality"][:, about["tasks"].index(task)] - [each.windows.quality[0] for each in theirs])
    assert np.median(quality_errors) < 0.002 and np.quantile(quality_errors, 0.9) < 0.03
    accepted = np.flatnonzero(ours["acceptable"])
    beats_s = ours["beats_s"][accepted]
    errors_s = abs(beats_s[np.isfinite(beats_s)] - np.concatenate([theirs[row].beats for row in accepted]))
    assert np.quantile(errors_s, 0.9) < 0.001 and errors_s.max() < 0.03
    assert len(content) < 3e6 and {node.domain for node in onnx.load_from_string(content).graph.node} == {""}


def test_it_agrees_on_recorded_ecg(data):
    windows = [window.ecg for window in cut_windows(Tele(str(data("tele").parent)).records("test"), 10, 0.15)]
    theirs = [assess(ecg, 500).windows.hr_bpm[0] for ecg in windows]
    assert np.isclose(run(*assembled(500), windows)["hr_bpm"], theirs, 0, 0.5, equal_nan=True).mean() >= 0.99


@pytest.mark.parametrize("model", ["resnet-se", "elgendi", STORED / "1/sweep/finder"])
def test_other_models_and_their_test_vectors(tmp_path, cli, model):
    assert cli("export", f"model={model}", "fs=244.14", f"output_dir={tmp_path}") == ""
    about, vectors = (json.loads((tmp_path / name).read_text()) for name in ("standalone.json", "test-vectors.json"))
    assert ("hr_bpm" in about["outputs"]) == (model not in ("resnet-se", "elgendi"))
    session = onnxruntime.InferenceSession(tmp_path / "standalone.onnx")
    for vector in vectors["windows"]:
        assert session.run(["reason"], {"samples": np.array([vector["samples"]], np.float32)})[0] == [vector["reason"]]
    assert {"", "missing", "flat"} <= {about["reasons"][vector["reason"]] for vector in vectors["windows"]}


def test_a_model_that_would_be_less_safe_or_a_graph_that_differs_is_refused(tmp_path, cli, monkeypatch):
    assert "has a heart check" in cli("export", f"model={STORED / '1/beatnet'}", "fs=250", f"output_dir={tmp_path}")
    monkeypatch.setattr(beats, "refine", lambda ecg, size, fs, beats_s, *_: beats_s * 0.98)
    assert "differs from assess" in cli("export", "model=beatnet", "fs=100", f"output_dir={tmp_path}")
    assert not list(tmp_path.iterdir())


@pytest.fixture
def examples(tmp_path):
    """A copy of the examples, with a model and a recording. Gives it, and what `assess` says of that."""
    folder = shutil.copytree(EXAMPLES, tmp_path / "examples", ignore=shutil.ignore_patterns("node_modules", "model"))
    (folder / "node_modules").symlink_to(EXAMPLES / "node_modules")
    (folder / "model").mkdir()
    content, about = assembled(130)
    (folder / "model/standalone.onnx").write_bytes(content)
    (folder / "model/standalone.json").write_text(json.dumps(about))
    ecg = clean_ecg(40, 130).ecg.round(4)
    ecg[1500:1900], ecg[2800:2900] = 0.5, np.nan
    write_columns(folder / "ecg.csv", "ecg", ecg)
    return folder, [
        f"{w.start_s:.0f} s: {w.reason or f'{w.hr_bpm:.1f} bpm'}" for w in assess(ecg, 130).windows.itertuples()
    ]


def assert_same(lines, expected):
    assert [line.split()[2] for line in lines[1:3]] == ["flat", "missing"] and lines[1:3] == expected[1:3]
    assert [float(line.split()[2]) for line in lines[::3]] == pytest.approx(
        [float(line.split()[2]) for line in expected[::3]], abs=0.11
    )


def test_the_python_example(examples):
    folder, expected = examples
    alone = "import runpy, sys; sys.modules.update(beatgate=None, scipy=None); runpy.run_path('assess.py')"
    assert_same(
        subprocess.check_output([sys.executable, "-c", alone, "model", "ecg.csv"], cwd=folder, text=True).splitlines(),
        expected,
    )


def test_the_node_example(examples, program):
    folder, expected = examples
    program("`npm install` in examples", EXAMPLES / "node_modules")
    assert_same(
        subprocess.check_output([program("node"), "assess.js", "model", "ecg.csv"], cwd=folder, text=True).splitlines(),
        expected,
    )


ROWS = [f"{value:.4f}" for value in clean_ecg(11, 130).ecg]
INPUTS = {
    "empty": ("", "is empty"),
    "text": ("Dear colleague,\nhere it is.\n", "no column of numbers"),
    "binary": ("\0\1\2" * 900, "not a text file"),
    "short": ("ecg\n" + "\n".join(ROWS[:900]), "shorter than one window"),
    "a bad cell": ("ecg\n" + "\n".join([*ROWS[:9], "oops", *ROWS]), "Line 11"),
    "decimal commas": ("ecg\n" + "\n".join(ROWS).replace(".", ","), "0 s: 7"),
    "unclear commas": ("\n".join(ROWS).replace(".", ","), "Add a header"),
    "its own rate": ("time_ms;ecg\n" + "\n".join(f"{n / 0.13:.1f};{row}" for n, row in enumerate(ROWS)), "0 s: 7"),
    "another rate": ("time,ecg\n" + "\n".join(f"{n / 250},{row}" for n, row in enumerate(ROWS)), "show 250 Hz"),
}


def test_the_programs_name_what_is_wrong_with_a_file(examples, program):
    folder, _ = examples
    program("`npm install` in examples", EXAMPLES / "node_modules")
    for name, (text, expected) in INPUTS.items():
        (folder / "a.csv").write_text(text)
        for line in ([sys.executable, "assess.py"], [program("node"), "assess.js"]):
            done = subprocess.run([*line, "model", "a.csv"], cwd=folder, text=True, capture_output=True)
            assert expected in (done.stdout if expected[0] == "0" else done.stderr), (name, line)


@pytest.fixture
def web(examples, program, page):
    program("`npm install` in examples", EXAMPLES / "node_modules")
    handler = functools.partial(SimpleHTTPRequestHandler, directory=examples[0])
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/web/"
        server.shutdown()


def test_the_web_page_keeps_the_file_in_the_browser_and_says_what_is_wrong(examples, web, page):
    folder, expected = examples
    page.goto(web)
    page.wait_for_selector("#file:enabled")
    asked = list(page.asked)
    page.set_input_files("#file", write_columns(folder / "long.csv", "ecg", ROWS * 300))
    page.wait_for_selector("#status:has-text('of 330')")
    page.set_input_files("#file", folder / "ecg.csv")
    page.wait_for_selector("#status:has-text('Done: 4')")
    assert_same(page.locator("figcaption").all_text_contents(), expected)
    assert page.evaluate(
        "document.querySelector('canvas').getContext('2d').getImageData(0, 4, 1000, 1).data.some(Boolean)"
    )
    for name, (text, message) in INPUTS.items():
        page.set_input_files("#file", {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()})
        page.wait_for_selector(f"body:has-text('{message}')")
    assert page.asked == asked and all(url.startswith(web[:-4]) for url in asked) and page.errors == []


@pytest.mark.parametrize(("model", "verdict"), [("pulsenet", "bpm"), ("resnet-se", "accepted")])
def test_the_web_page_has_a_sample_for_any_model(examples, web, page, cli, model, verdict):
    shutil.rmtree(examples[0] / "model")
    assert cli("export", f"model={model}", "fs=125", f"output_dir={examples[0] / 'model'}") == ""
    page.goto(web)
    page.click("#sample")
    page.wait_for_selector("#status:has-text('Done')")
    assert page.text_content("figcaption").endswith(verdict) and page.errors == []


def test_the_small_model_is_a_small_file_that_takes_an_empty_batch(tmp_path, cli):
    assert cli("export", "model=beatnet-small", "fs=500", "int8=true", f"output_dir={tmp_path}") == ""
    assert (tmp_path / "standalone.int8.onnx").stat().st_size <= 250_000
    outputs = onnxruntime.InferenceSession(tmp_path / "standalone.int8.onnx").run(
        None, {"samples": np.zeros((0, 5250), np.float32)}
    )
    assert [len(values) for values in outputs] == [0] * 5
