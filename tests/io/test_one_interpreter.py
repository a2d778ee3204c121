"""The same table means the same in every format, and where there are two candidates the reader asks."""

import gzip
import json
import struct
from datetime import datetime

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import beatgate
from beatgate import BeatgateError
from beatgate.io.tables import numbers, read_table
from helpers import clean_ecg, write_columns

ECG = clean_ecg(12).ecg.round(4)
TIME_S = np.arange(len(ECG)) / 250
RR_MS = np.random.default_rng(0).integers(650, 780, 120)


def save_matlab_73(path, arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=np.atleast_2d(values)).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


WRITERS = {
    "a.csv": lambda path, table: table.to_csv(path, index=False),
    "a.txt": lambda path, table: table.to_csv(path, index=False, sep=";", decimal=","),
    "a.xlsx": lambda path, table: table.to_excel(path, index=False),
    "a.parquet": lambda path, table: table.to_parquet(path),
    "a.npz": lambda path, table: np.savez(path, **table.select_dtypes("number")),
    "a.mat": lambda path, table: savemat(
        path, {name: table[name].to_numpy() for name in table.select_dtypes("number")}
    ),
    "b.mat": lambda path, table: save_matlab_73(path, dict(table.select_dtypes("number"))),
}


@pytest.mark.parametrize("seed", range(8))
def test_any_table_in_any_format(tmp_path, seed):
    rng, is_ecg = np.random.default_rng(seed), seed % 2
    times_s = TIME_S[:800] + 3 * (TIME_S[:800] > 2) if is_ecg else np.cumsum(RR_MS) / 1000
    time, per_s = [("time_s", 1), ("t", 1), ("timestamp", 1000), ("time_ms", 1000)][seed // 2]
    columns = (
        {rng.choice(["ecg", "II", "EKG_mV"]): ECG[:800]}
        if is_ecg
        else {rng.choice(["rr", "ibi"]): RR_MS / rng.choice([1, 1000])}
    )
    others = {"subject": "S01", "note": "at rest", "id": 17, "resp": rng.random(len(times_s)).round(2), "hr": 70}
    columns |= {time: (per_s * times_s).round(3)} | {name: others[name] for name in rng.choice(list(others), 3, False)}
    table = pd.DataFrame(columns)[rng.permutation(list(columns))]
    for name, write in WRITERS.items():
        write(tmp_path / name, table)
        recording = beatgate.read(tmp_path / name)
        if is_ecg:
            assert len(recording.leads) == 1 and recording.fs == pytest.approx(250), name
            np.testing.assert_allclose(recording.ecg, np.insert(ECG[:800], 501, np.full(750, np.nan)), err_msg=name)
        else:
            assert recording.intervals[1] == pytest.approx(RR_MS), name


def test_two_candidates_are_asked_about(tmp_path):
    savemat(
        path := tmp_path / "a.mat",
        {"rest": {"ecg": ECG, "fs": 250}, "run": {"ecg": -ECG, "fs": 500}, "ppg": {"ppg": ECG, "fs": 64}},
    )
    with pytest.raises(BeatgateError, match="'rest', 'run'; choose one with --part"):
        beatgate.read(path)
    assert (beatgate.read(path, part="Run").fs, beatgate.read(path, signal="ppg").fs) == (500, 64)
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        pd.DataFrame([["Device", "H10"], ["Rate", 250]]).to_excel(book, sheet_name="Info", index=False, header=False)
        for sheet in "AB":
            pd.DataFrame({"time_s": TIME_S[:300], "ecg": ECG[:300]}).to_excel(book, sheet_name=sheet, index=False)
    with pytest.raises(BeatgateError, match="'A', 'B'"):
        beatgate.read(path)
    path = write_columns(tmp_path / "a.csv", "ECG sampling rate: 250\nACC sampling rate: 50\necg", ECG)
    with pytest.raises(BeatgateError, match="50 and 250 Hz"):
        beatgate.read(path)
    assert beatgate.read(path, fs=250).fs == 250
    path = write_columns(tmp_path / "b.csv", "rr_raw,rr_mended", RR_MS, RR_MS[::-1])
    with pytest.raises(BeatgateError, match="choose one with --lead"):
        beatgate.read(path)
    assert beatgate.read(path, lead="rr_mended").intervals[1] == pytest.approx(RR_MS[::-1])


def test_intervals_beside_their_times_and_in_samples(tmp_path):
    times_s = np.cumsum(RR_MS) / 1000
    savemat(tmp_path / "a.mat", {"rr": np.c_[times_s, RR_MS / 1000]})
    savemat(tmp_path / "b.mat", {"rr": RR_MS // 4, "fs": 250})
    write_columns(tmp_path / "c.txt", "", times_s.round(3), RR_MS / 1000, separator=" ")
    write_columns(tmp_path / "d.txt", "", (1.77e9 + np.r_[0, times_s]).round(3))
    write_columns(tmp_path / "e.csv", "ECG_R_Peaks", np.rint(250 * np.r_[0, times_s]).astype(int))
    for path in tmp_path.iterdir():
        assert beatgate.read(path, fs=250 if path.stem == "e" else None).intervals[1] == pytest.approx(
            RR_MS, abs=4.1
        ), path


@pytest.mark.parametrize("seed", range(6))
def test_stamps_that_never_fall_are_readable(tmp_path, seed):
    rng, values = np.random.default_rng(seed), np.tile(ECG, 4)
    late_s = rng.exponential([0.0001, 0.002, 0.01][seed % 3], len(values))
    late_s[rng.integers(500, len(values) - 1500, 4)] += rng.uniform(0.003, 1.5, 4)  # the later ones catch up
    times_s = np.maximum.accumulate(np.arange(len(values)) / 498.5 + late_s).round(5 - seed % 3)
    recording = beatgate.read(write_columns(tmp_path / "a.csv", "time_s,ecg", times_s, values))
    assert recording.fs == pytest.approx(498.5, rel=0.01) and recording.ecg == pytest.approx(values)


def test_one_stamp_a_packet_and_a_blank_first_one(tmp_path):
    stamps = [f"{at_s + 5 * (n >= 1503):.3f}" if n % 50 == 3 else "" for n, at_s in enumerate(TIME_S)]
    recording = beatgate.read(write_columns(tmp_path / "a.csv", "time,ecg", stamps, ECG))
    np.testing.assert_allclose(recording.ecg, np.insert(ECG, 1503, np.full(1250, np.nan)))


@pytest.mark.parametrize("start", ["2026-03-29 00:59:20", "2026-10-25 00:59:20"])
def test_a_change_of_summer_time_is_no_gap(tmp_path, start):
    moments = (pd.Timestamp(start, tz="UTC") + pd.to_timedelta(np.cumsum(RR_MS), "ms")).tz_convert("Europe/Berlin")
    recording = beatgate.read(write_columns(tmp_path / "a.csv", "time,rr_ms", moments.tz_localize(None), RR_MS))
    assert recording.duration_s == pytest.approx(RR_MS[1:].sum() / 1000, abs=0.1)


def test_a_sheet_with_a_date_and_a_time_of_day(tmp_path):
    moments = pd.date_range("2026-03-14 23:59:58", periods=1000, freq="4ms")
    pd.DataFrame({"Date": moments.normalize(), "Time": moments.time, "ecg": ECG[:1000]}).to_excel(tmp_path / "a.xlsx")
    recording = beatgate.read(tmp_path / "a.xlsx")
    assert (recording.start, recording.fs, len(recording.ecg)) == (moments[0], pytest.approx(250), 1000)


def test_markers_by_the_clock(tmp_path):
    path, markers = write_columns(tmp_path / "a.csv", "rr_ms", [800] * 400), tmp_path / "m.csv"
    for rows in ("09:01:00,09:03:00", "0:01:00,0:03:00", "1:00,3:00"):
        markers.write_text(f"start,stop\n{rows}\n")
        (bout,) = beatgate.analyze(path, start="2026-01-15T09:00", markers=markers).summary["bouts"]
        assert (bout["start_s"], bout["stop_s"]) == (60, 180)


def test_thousands_in_a_table_of_subjects(tmp_path):
    (tmp_path / "a.csv").write_text('id,bmi,steps\n1,27.9,"10,211"\n2,29.5,"8,510"\n')
    assert numbers(read_table(tmp_path / "a.csv").steps).tolist() == [10211, 8510]
    (tmp_path / "a.csv").write_text('id,steps\n1,"10,211"\n2,"8,510"\n')
    with pytest.raises(BeatgateError, match="thousands or decimals"):
        numbers(read_table(tmp_path / "a.csv").steps)


def fit_file(path, lost, unrecorded):
    """A record each second, and an interval of 0.8 s whenever one has ended."""
    from fitdecode.utils import compute_crc

    body = struct.pack("<BBBHBBBB", 0x40, 0, 0, 78, 1, 0, 4, 0x84) + struct.pack(
        "<BBBHBBBB", 0x41, 0, 0, 20, 1, 253, 4, 0x86
    )
    for second in range(180):
        body += struct.pack("<BI", 1, 1_100_000_000 + second) * (second not in unrecorded)
        body += struct.pack("<BHH", 0, 800, 0xFFFF) * (5 * (second + 1) // 4 - 5 * second // 4) * (second not in lost)
    content = struct.pack("<BBHI4s", 12, 0x10, 2100, len(body), b".FIT") + body
    path.write_bytes(content + struct.pack("<H", compute_crc(content)))
    return path


def test_fit_keeps_the_length_of_gaps_and_gives_what_a_cut_file_holds(tmp_path):
    recording = beatgate.read(path := fit_file(tmp_path / "a.fit", lost=range(20, 40), unrecorded=range(60, 120)))
    assert recording.duration_s == pytest.approx(180, abs=1.5) and np.isnan(recording.intervals[1]).sum() == 1
    path.write_bytes(path.read_bytes()[:-103])
    assert 160 < (cut := beatgate.read(path)).duration_s < 178 and "cut short" in cut.notes[0]


def test_bids_with_a_sidecar_above(tmp_path):
    (folder := tmp_path / "sub-01/func").mkdir(parents=True)
    (path := folder / "sub-01_task-rest_physio.tsv.gz").write_bytes(
        gzip.compress("".join(f"1\t{v}\t0\n" for v in ECG).encode())
    )
    with pytest.raises(BeatgateError, match="sidecar"):
        beatgate.read(path)
    described = {"SamplingFrequency": 250, "StartTime": 0, "Columns": ["respiratory", "cardiac", "trigger"]}
    (tmp_path / "task-rest_physio.json").write_text(json.dumps(described))
    assert (beatgate.read(path).fs, beatgate.read(path).ecg) == (250, pytest.approx(ECG))


def test_labchart_with_a_comment_and_two_blocks(tmp_path):
    def block(days):
        head = f"Interval=\t0,004 s\nExcelDateTime=\t{days}\t\nChannelTitle=\tResp\tECG\nRange=\t1 V\t10,000 mV\n"
        rows = [
            f"{at_s:.3f}\t1\t{v}".replace(".", ",") + "\t#* stands up" * bool(at_s == 5)
            for at_s, v in zip(TIME_S, ECG, strict=True)
        ]
        return head + "\n".join(rows) + "\n"

    (tmp_path / "a.txt").write_text(block(46027.5) + block(46027.5 + 20 / 86400))
    recording = beatgate.read(tmp_path / "a.txt")
    np.testing.assert_allclose(recording.ecg, np.r_[ECG, np.full(2000, np.nan), ECG])
    assert (recording.start, recording.leads[0].unit) == (datetime(2026, 1, 5, 12), "mV")


def test_the_dicom_that_pydicom_ships():
    from pydicom import examples

    recording = beatgate.read(examples.get_path("waveform"))
    assert (len(recording.leads), recording.fs, recording.start.year) == (12, 1000, 2013)
    assert recording.ecg == pytest.approx(examples.waveform.waveform_array(0)[:, 0])


@pytest.mark.parametrize("jitter_s", [0, 0.3])
def test_trigger_pulses_get_no_rate_and_no_pause(tmp_path, jitter_s):
    rng, pulses = np.random.default_rng(0), np.zeros(15000)
    for at in np.cumsum(250 * (1.4 + rng.uniform(-jitter_s, jitter_s, 30))).astype(int):
        pulses[at : at + 8] = 1
    np.save(tmp_path / "a.npy", pulses + rng.normal(0, 0.02, len(pulses)))
    summary = beatgate.analyze(tmp_path / "a.npy", fs=250).summary
    assert summary["heart_rate"]["mean_bpm"] is None and summary["rhythm"]["pauses"] == []
