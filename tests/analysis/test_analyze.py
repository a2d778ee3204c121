import json
from datetime import datetime, timedelta

import edfio
import numpy as np
import pandas as pd
import pytest

from beatgate import BeatgateError, analyze, assess
from beatgate_synth import Phase, scripts, simulate
from helpers import clean_ecg, write_columns, write_wfdb

MADE = clean_ecg(60)


def nulls(value, key=""):
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return [found for name, item in items for found in nulls(item, f"{key}.{name}".lstrip("."))]
    return [key] if value is None and not key.endswith("excluded") else []


def test_the_command_writes_its_files(tmp_path, cli):
    path = write_columns(tmp_path / "<b>$x$.csv", "ecg", MADE.ecg.round(4))
    assert "--fs" in cli("analyze", path, "--out", tmp_path / "out") and not (tmp_path / "out").exists()
    assert cli("analyze", path, "--fs", 250, "--out", tmp_path / "out") == ""
    summary, rr_ms = json.loads((tmp_path / "out/summary.json").read_text()), 1000 * np.diff(MADE.beats_s)
    assert (summary["duration_s"], summary["acceptable_fraction"]) == (60, 1)
    assert summary["heart_rate"]["mean_bpm"] == pytest.approx(60000 / rr_ms.mean(), abs=0.5)
    assert summary["hrv"]["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(rr_ms) ** 2)), abs=1)
    assert set(nulls(summary)) == set(summary["unavailable"]) > {"hrv.lf_ms2", "activity.steps"}
    assert "the data leave it undefined" not in summary["unavailable"].values()
    assert len(pd.read_csv(tmp_path / "out/windows.csv")) == 6
    assert pd.read_csv(tmp_path / "out/beats.csv").time_s.to_numpy() == pytest.approx(MADE.beats_s, abs=0.005)
    report = (tmp_path / "out/report.html").read_text()
    assert "&lt;b&gt;$x$" in report and "<b>$x$" not in report and "http:" not in report and "https:" not in report


def test_chunks_give_the_windows_of_assess(tmp_path, monkeypatch):
    monkeypatch.setattr("beatgate.analysis.assessing._CHUNK_SAMPLES", 3333)
    ecg = clean_ecg(200, noise="electrode_motion", snr_db=-9).ecg
    ecg[20000:30000] = np.nan
    np.save(tmp_path / "a.npy", ecg)
    result = analyze(tmp_path / "a.npy", fs=250)
    pd.testing.assert_frame_equal(result.windows.drop(columns="rr_acceptable"), assess(ecg, 250).windows, atol=1e-4)
    assert result.windows.rr_acceptable.equals(
        assess(ecg, 250, task="rr").windows.acceptable & result.windows.acceptable
    )
    time = result.summary["time"]
    assert time["missing_s"] == 40 and time["missing_s"] + time["rejected_s"] + time["accepted_s"] == 200


@pytest.mark.parametrize("options", [{"model": "ho"}, {"detector": "unsw"}, {"model": "resnet-se"}], ids=str)
def test_any_index_can_be_used(tmp_path, options):
    summary = analyze(write_wfdb(tmp_path, "a", clean_ecg(60, 500, seed=4).ecg, 500), **options).summary
    assert summary["heart_rate"]["mean_bpm"] == pytest.approx(72, abs=3)


def test_the_best_lead_is_chosen_unless_told(tmp_path):
    noise = np.random.default_rng(0).standard_normal(len(MADE.ecg))
    header = write_wfdb(tmp_path, "a", np.c_[noise, MADE.ecg], 250, ("I", "V5"))
    assert analyze(header).summary["lead"] == "V5"
    assert analyze(header, lead="i").summary["acceptable_fraction"] == 0


@pytest.mark.parametrize(
    "text",
    ["ecg\n" + "0\n" * 5000, "ecg\n" + "nan\n" * 5000, "ecg\n0.1\n", "rr\n800\n", "rr\nnan\n", "rr\n30000\n"],
    ids=["flat", "missing", "one sample", "one interval", "no interval", "long interval"],
)
def test_next_to_nothing_still_gets_a_report(tmp_path, text):
    (path := tmp_path / "a.csv").write_text(text)
    summary = analyze(path, tmp_path / "out", fs=250).summary
    assert summary["heart_rate"]["mean_bpm"] is None and summary["unavailable"]["hrv.rmssd_ms"]
    assert (tmp_path / "out/report.html").exists()


def test_constant_intervals_with_a_nan_and_a_long_one(tmp_path):
    path = write_columns(tmp_path / "a.csv", "rr_ms", ["nan", *[800] * 200, 30000, *[800] * 200])
    summary = analyze(path, tmp_path / "out").summary
    assert (summary["duration_s"], summary["heart_rate"]["max_bpm"], summary["hrv"]["rmssd_ms"]) == pytest.approx(
        (350, 75, 0)
    )


def test_raw_counts_are_not_taken_for_intervals(tmp_path):
    with pytest.raises(BeatgateError, match="--fs"):
        analyze(write_columns(tmp_path / "a.txt", "", (512 + 200 * MADE.ecg).astype(int)))


def test_the_night_is_local_and_at_rest(tmp_path):
    path = write_columns(tmp_path / "a.csv", "rr_ms", [*[750] * 4800, *[1000] * 3600, *[600] * 6000])
    without_clock = analyze(path).summary["heart_rate"]
    assert (without_clock["resting_bpm"], without_clock["resting_source"]) == (None, None)
    by_day = {
        "start": "2026-01-01T12:00",
        "intensity": write_columns(tmp_path / "l.csv", "start_s,label", ["0,sitting", "3600,light"]),
    }
    assert list(analyze(path, **by_day).summary["heart_rate"].values())[3:] == [pytest.approx(80), "daytime_rest"]
    assert analyze(path, start="2026-01-01T05:00Z", timezone="Europe/Paris").summary["heart_rate"][
        "resting_bpm"
    ] == pytest.approx(80)
    (labels := tmp_path / "labels.csv").write_text("start_s,label\n0,Light\n3600,Sleep\n7200,moderate\n")
    summary = analyze(path, start="2026-01-01T03:00", intensity=labels).summary
    assert (summary["heart_rate"]["resting_bpm"], summary["hrv_night"]["mean_nn_ms"]) == pytest.approx((60, 1000))
    assert (summary["activity"]["lying_min"], summary["activity"]["mvpa_hr_bpm"]) == pytest.approx((60, 100), abs=0.1)


def test_names_and_birth_dates_reach_no_output(tmp_path):
    patient = edfio.Patient(name="Zaphod_Beeble", birthdate=datetime(1961, 7, 23).date())
    notes = [edfio.EdfAnnotation(1, None, "Zaphod")]
    edfio.Edf([edfio.EdfSignal(MADE.ecg, 250, label="ECG")], patient=patient, annotations=notes).write(
        tmp_path / "a.edf"
    )
    write_columns(
        tmp_path / "b.csv", "Name,Zaphod Beeble\nDate of Birth,1961-07-23\nSample Rate,250 hertz\n", MADE.ecg.round(3)
    )
    write_columns(tmp_path / "c.csv", "Zaphod Beeble 1961-07-23", MADE.ecg.round(3))
    for name in ("a.edf", "b.csv", "c.csv"):
        analyze(tmp_path / name, tmp_path / "out", fs=250)
        written = "".join(path.read_text("latin-1") for path in (tmp_path / "out").iterdir())
        assert "Zaphod" not in written and "1961-07" not in written


def test_acceleration_is_aligned_by_time_or_stands_alone(tmp_path):
    made, start = (
        simulate([Phase("standing", 120, 70), Phase("walking", 120, 100, 20, 120), Phase("standing", 120, 70)]),
        datetime(2026, 1, 1),
    )
    header = write_wfdb(tmp_path, "a", made.ecg, 250, base_datetime=start)
    stamps = [(start + timedelta(seconds=n / 25)).isoformat() for n in range(30 * 25, 360 * 25)]
    counts = (2048 + 256 * made.acceleration_g[30 * 25 :]).astype(int)
    acc = write_columns(tmp_path / "acc.csv", "time;x;y;z", stamps, *counts.T, separator=";")
    with pytest.raises(BeatgateError, match="acc-scale"):
        analyze(header, acc=acc)
    scale = {"acc_scale": 1 / 256, "acc_zero": 2048}
    summary = analyze(header, tmp_path / "out", acc=acc, **scale).summary
    assert (summary["bouts"][0]["start_s"], summary["bouts"][0]["stop_s"]) == pytest.approx((120, 240), abs=2)
    assert pd.read_csv(tmp_path / "out/minutes.csv").steps.to_numpy() == pytest.approx([0, 0, 120, 120, 0, 0], abs=4)
    alone = analyze(acc, tmp_path / "out", **scale).summary
    assert alone["activity"]["steps"] == summary["activity"]["steps"] and alone["heart_rate"]["mean_bpm"] is None


def test_markers_and_protocols_from_tables(tmp_path):
    script = scripts.topp()
    path = write_columns(tmp_path / "a.csv", "rr_ms", 1000 * np.diff(simulate(script, fs=50).beats_s))
    protocol = write_columns(
        tmp_path / "p.csv",
        "Phase;Duration",
        [p.label for p in script],
        [f"{p.duration_s // 60}:00" for p in script],
        separator=";",
    )
    (markers := tmp_path / "m.csv").write_text("start,label\n13:00,<i>bike</i>\n99:00,late\n")
    summary = analyze(path, tmp_path / "out", protocol=protocol, markers=markers).summary
    assert summary["topp"][4]["tau_s"] == pytest.approx(script[4].tau_s, rel=0.1)
    assert [bout["excluded"] for bout in summary["bouts"]] == [None, "too_little_signal"]
    assert "<i>" not in (tmp_path / "out/report.html").read_text()


def test_an_input_is_never_overwritten(tmp_path):
    with pytest.raises(BeatgateError, match="overwrite"):
        analyze(write_columns(tmp_path / "beats.csv", "rr", [800] * 50), tmp_path)


def test_a_batch_survives_a_bad_file_and_a_rerun_skips_finished_work(tmp_path, command):
    for folder in ("one", "two"):
        write_wfdb(tmp_path / folder, "001", MADE.ecg, 250)
    (bad := tmp_path / "=bad.csv").write_text("hello")
    arguments = ("analyze", *tmp_path.glob("*/001.*"), bad, "--out", out := tmp_path / "out")
    assert command(*arguments, check=False).returncode == 1
    table = pd.read_csv(out / "cohort.csv", index_col="id")
    assert "no table" in table.error["'=bad"] and table.acceptable_fraction[["one_001", "two_001"]].tolist() == [1, 1]
    written = (out / "one_001/summary.json").stat().st_mtime_ns
    write_columns(bad, "rr", [800] * 50)
    write_wfdb(tmp_path / "two", "001", MADE.ecg[:7500], 250)
    command(*arguments)
    assert (out / "one_001/summary.json").stat().st_mtime_ns == written
    assert pd.read_csv(out / "cohort.csv", index_col="id").duration_s["two_001"] == 30


def test_a_batch_prints_each_note_once_and_again_on_a_rerun(tmp_path, cli, capsys):
    rows = {"a": [800, "", *[800] * 50], "b": [800] * 50, "c": [800, "", *[750] * 50]}
    paths = [write_columns(tmp_path / f"{name}.csv", "rr", rr) for name, rr in rows.items()]
    for _ in range(2):
        assert cli("analyze", *paths, "--jobs", 1, "--out", tmp_path / "out") == ""
        printed = capsys.readouterr().out
        assert printed.count("are skipped") == 1 and "a, c: Line 3 " in printed


def test_notes_on_the_acceleration_file_are_kept(tmp_path):
    made = simulate([Phase("standing", 60, 70)])
    time_s = np.arange(len(made.acceleration_g)) / 25
    time_s[500] = 4e9
    acc = write_columns(tmp_path / "acc.csv", "time_s,x,y,z", time_s, *made.acceleration_g.T)
    notes = analyze(write_wfdb(tmp_path, "a", made.ecg, 250), acc=acc).summary["notes"]
    assert any(note.startswith("In the acceleration file: 1 lone timestamp") for note in notes)
