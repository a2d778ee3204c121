"""Finding, correcting, saving and applying."""

import numpy as np
import pandas as pd
import pytest

from beatgate import BeatgateError, analyze
from beatgate.datasets import RecordingFolder
from beatgate.datasets.rhythm_edits import insert_pause
from beatgate.quality.runtime import load_model
from beatgate.training.model_labelled import ModelLabelled
from helpers import clean_ecg, write_columns, write_wfdb

MADE = clean_ecg(60)


def corrections(folder, *rows, name="corrections.csv"):
    return write_columns(folder / name, "action,time_s,stop_s", rows)


@pytest.mark.parametrize("kind", ["ecg", "intervals"])
def test_corrections_change_the_beats_and_every_measure(tmp_path, kind):
    beats_s = MADE.beats_s.round(3)
    path = (
        write_wfdb(tmp_path, "a", MADE.ecg, 250)
        if kind == "ecg"
        else write_columns(tmp_path / "a.csv", "time_s", beats_s)
    )
    before = analyze(path)
    rows = [
        f"Premature;{beats_s[50]}",
        f"ADD;{beats_s[5] + 0.06:.3f}",
        f"remove;{beats_s[5]}",
        f"remove;{beats_s[15]}",
        "exclude;0:30;36.5",
    ]
    (typed := tmp_path / "typed.csv").write_text(
        "Reviewed by me\n\nAction;Time_s;Stop_s\n" + "\n".join(rows).replace(".", ",")
    )
    after = analyze(path, tmp_path / "out", corrections=typed)
    marked = after.beats[after.beats.corrected]
    assert (
        marked.time_s.tolist() == pytest.approx([beats_s[5] + 0.06, beats_s[50]], abs=0.02)
        and marked.label.iloc[1] == "premature"
    )
    assert len(after.beats) == len(before.beats) - 1 and after.windows.reason[3] == "excluded"
    assert after.summary["corrections"] == {"applied": 5, "added": 1, "removed": 2, "relabelled": 1, "excluded_s": 6.5}
    normal_s = pd.read_csv(tmp_path / "out/nn.csv").time_s
    assert not normal_s.between(30, 37).any() and not normal_s.between(beats_s[49] + 0.1, beats_s[51] + 0.1).any()
    assert after.windows.hr_bpm[1] < 0.95 * before.windows.hr_bpm[1] or kind == "intervals"  # there it is a missed beat


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("remove,1.2,", "no beat within"),
        ("add,900,", "within the recording"),
        ("add,1.6,", "already"),
        ("exclude,5,", "stop_s"),
        ("move,1.6,", "'move'"),
    ],
)
def test_a_row_that_cannot_apply_is_named(tmp_path, row, message):
    with pytest.raises(BeatgateError, match=f"line 3.*{message}"):
        analyze(
            write_columns(tmp_path / "a.csv", "rr_ms", [800] * 50), corrections=corrections(tmp_path, "normal,4,", row)
        )


def test_a_batch_corrects_those_that_have_a_file(tmp_path, cli):
    paths = [write_columns(tmp_path / f"{name}.csv", "rr_ms", [800] * 50) for name in "ab"]
    corrections(tmp_path, "premature,4,", name="b.fix")
    assert "no recording has" in cli(
        "analyze", *paths, "--corrections", tmp_path / "{stem}.fx", "--out", tmp_path / "out"
    )
    assert (
        cli("analyze", *paths, "--corrections", tmp_path / "{stem}.fix", "--jobs", 1, "--out", tmp_path / "out") == ""
    )
    assert pd.read_csv(tmp_path / "out/cohort.csv")["corrections.applied"].tolist() == [0, 1]


def test_corrections_reach_training(tmp_path):
    write_wfdb(tmp_path, "a", MADE.ecg, 250)
    (tmp_path / "corrections").mkdir()
    corrections(
        tmp_path / "corrections", f"remove,{MADE.beats_s[3]}", f"paced,{MADE.beats_s[4]}", "exclude,22,23", name="a.csv"
    )
    (record,) = ModelLabelled(RecordingFolder(str(tmp_path)), load_model("beatnet")).records("train")
    assert record.beats_s == pytest.approx(np.delete(MADE.beats_s, 3), abs=0.02) and record.is_model_labelled
    assert record.spans_s == [(0, 20), (30, 60)] and record.labels[2:4] == ["", "paced"]


def test_a_review_in_the_browser(tmp_path, page):
    made = clean_ecg(300, rhythm="ectopy")
    ecg, beats_s = insert_pause(np.random.default_rng(1), made.ecg, 250, made.beats_s, 12)
    ecg[250 * 282 : 250 * 285] = np.nan
    path = write_wfdb(tmp_path, "a", ecg, 250, ("<b>II",))
    result = analyze(path, tmp_path / "out", lead=0)
    page.goto((tmp_path / "out/report.html").as_uri())
    left, right = page.evaluate("[left, right]")
    timeline = page.locator("#timeline")
    timeline.click(position={"x": timeline.bounding_box()["width"] * (left + (right - left) * 25 / 300), "y": 60})
    assert page.text_content("#caption").startswith("0:00:20: accepted") and "<b>II" in page.text_content("#caption")
    assert page.locator("#strip .beat").count() == result.beats.time_s.between(20, 30).sum()
    assert page.text_content("#unit") == "mV" and page.locator(".scale").count() > 1
    in_hrv_s = int(result.windows.start_s[result.windows.rr_acceptable].iloc[0])
    page.fill("#time", f"{in_hrv_s // 60}:{in_hrv_s % 60:02}")
    page.press("#time", "Enter")
    assert page.locator(".used").count() > 3

    page.click("[data-kind=pause]")
    gap = np.diff(beats_s).argmax()
    assert page.evaluate("view.start_s") < beats_s[gap] < beats_s[gap + 1] < page.evaluate("view.start_s + view.span_s")
    page.fill("#time", "4:30")
    page.press("#time", "Enter")
    page.keyboard.press("r")
    assert page.text_content("#caption").startswith("0:04:40: rejected, missing")
    page.click("#previous-odd")
    odd_s = result.beats.time_s[
        result.beats.label.isin(["premature", "other_shape"]) & (result.beats.time_s < 280)
    ].max()
    assert page.evaluate("view.cursor_s") == pytest.approx(odd_s, abs=0.001)

    page.focus("#strip")
    for key in ["1", "ArrowLeft", "d", "a", "u", "ArrowLeft", "4", "ArrowLeft", "x", "ArrowLeft", "x"]:
        page.keyboard.press(key)
    assert page.text_content("#count") == "Corrections: 4, not saved"
    warned = "!window.dispatchEvent(new Event('beforeunload', {cancelable: true}))"
    assert page.evaluate(warned)
    with page.expect_download() as download:
        page.keyboard.press("s")
    download.value.save_as(saved := tmp_path / download.value.suggested_filename)
    assert pd.read_csv(saved).action.tolist() == ["normal", "remove", "paced", "exclude"] and not page.evaluate(warned)

    corrected = analyze(path, tmp_path / "out", lead=0, corrections=saved)
    assert len(corrected.beats) == len(result.beats) - 1 and corrected.beats.corrected.sum() == 2
    page.set_viewport_size({"width": 360, "height": 740})
    page.reload()
    assert (
        page.text_content("#count") == "Corrections: 4" and page.evaluate("document.documentElement.scrollWidth") <= 360
    )
    assert page.evaluate("shownBeats(0, Infinity).length") == len(corrected.beats)
    assert [url for url in page.asked if not url.startswith(("file:", "data:", "blob:"))] == page.errors == []


def test_a_missed_beat_is_added_to_intervals_with_the_mouse(tmp_path, page):
    path = write_columns(tmp_path / "a.csv", "rr_ms", [800] * 10 + [1600] + [800] * 60)
    analyze(path, tmp_path / "out")
    page.goto((tmp_path / "out/report.html").as_uri())
    page.locator("#strip").click(position={"x": page.evaluate("across(8.8)"), "y": 100})
    page.click("#add")
    with page.expect_download() as download:
        page.click("#save")
    assert analyze(path, corrections=download.value.path()).summary["intervals"]["count"] == 72 and page.errors == []
