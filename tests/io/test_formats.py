"""Each format that is not a plain table, written here as its own tools or documents do."""

import io
import json
import struct
import zipfile
from datetime import UTC, date, datetime, time

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from scipy.io import savemat

import beatgate
from beatgate import BeatgateError
from beatgate.io import Channel, Reader, Recording, reading, register_reader
from helpers import clean_ecg, write_columns, write_wfdb

ECG = clean_ecg(12).ecg.round(4)
RR_MS = np.random.default_rng(0).integers(650, 780, 120)
BEATS_S = 0.25 + np.r_[0, np.cumsum(RR_MS)] / 1000


def assert_is_the_ecg(recording):
    assert recording.fs == pytest.approx(250) and recording.ecg == pytest.approx(ECG, abs=1e-3)


def known_ms(recording):
    return recording.intervals[1][np.isfinite(recording.intervals[1])]


@pytest.mark.parametrize(
    "content", [{"ecg": ECG, "Fs": 250, "resp": -ECG}, {"data": {"signal": ECG, "fs": 250.0, "name": "x"}}]
)
def test_matlab(tmp_path, content):
    savemat(tmp_path / "a.mat", content)
    assert_is_the_ecg(beatgate.read(tmp_path / "a.mat"))


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_parquet_and_xlsx(tmp_path, suffix):
    table = pd.DataFrame({"time": pd.date_range("2026-03-14 09:30", periods=len(ECG), freq="4ms"), "ECG (mV)": ECG})
    (table.to_parquet if suffix == "parquet" else table.to_excel)(tmp_path / f"a.{suffix}", index=False)
    recording = beatgate.read(tmp_path / f"a.{suffix}")
    assert_is_the_ecg(recording)
    assert (recording.start, recording.format) == (datetime(2026, 3, 14, 9, 30), suffix)


@pytest.mark.parametrize(
    "head",
    [
        "# Sampling Rate (Hz):= 250.00\n# Labels:= ECG",
        "--- Mammal: human\nFs: 250.0\n---",
        "Sample rate: 0.25 kHz\necg",
    ],
)
def test_a_rate_in_the_header(tmp_path, head):
    assert_is_the_ecg(beatgate.read(write_columns(tmp_path / "a.txt", head, ECG)))


@pytest.mark.parametrize("unit", ["hertz", "Гц", "hertzia", "헤르츠"])
def test_an_apple_watch_in_the_afternoon(tmp_path, unit):
    head = "Name,A\nDate of Birth,1990-01-01 00:00:00\nRecorded Date,2021-12-17 2:58:58\u202fPM +0800\n"
    (path := tmp_path / "a.csv").write_text(f"{head}Takt,250 {unit}\n\nUnit,µV\n\n" + "\n".join(map(str, ECG)), "utf-8")
    assert_is_the_ecg(recording := beatgate.read(path))
    assert recording.start.isoformat() == "2021-12-17T14:58:58+08:00"


INTERVAL_FILES = {
    "one line": " ".join(map(str, RR_MS)),
    "one line with commas": ",".join(map(str, RR_MS)),
    "beat times": "".join(f"{at_s:.3f}\n" for at_s in BEATS_S),
    "labelled beat times": "00000000\n" + "".join(f"{at_s:.3f}    N\n" for at_s in BEATS_S),
    "beat times in ms": "time_ms\n" + "".join(f"{1000 * at_s:.0f}\n" for at_s in BEATS_S),
    "a row a beat": "time,ecg,ibi\n"
    + "".join(f"{s:.3f},1.7,{ms / 1000}\n" for s, ms in zip(BEATS_S[1:], RR_MS, strict=True)),
    "hrm": "[Params]\r\nDate=20260115\r\nStartTime=09:00:00.0\r\nInterval=238\r\n\r\n[HRData]\r\n"
    + "\r\n".join(map(str, RR_MS)),
}


@pytest.mark.parametrize("name", INTERVAL_FILES)
def test_intervals(tmp_path, name):
    (path := tmp_path / "a.txt").write_text(INTERVAL_FILES[name], newline="")
    assert known_ms(beatgate.read(path)) == pytest.approx(RR_MS)


def test_beats_as_whole_numbers_need_their_unit(tmp_path):
    path = write_columns(tmp_path / "a.txt", "", np.rint(BEATS_S * 500).astype(int))
    with pytest.raises(BeatgateError, match="--fs"):
        beatgate.read(path)
    assert known_ms(beatgate.read(path, fs=500)) == pytest.approx(RR_MS, abs=2.1)


def test_pulse_intervals_are_noted_and_keep_their_gaps(tmp_path):
    kept = np.r_[:40, 80:120]
    empatica = beatgate.read(
        write_columns(tmp_path / "IBI.csv", "1768467600.000000, IBI", BEATS_S[1:][kept], RR_MS[kept] / 1000)
    )
    assert empatica.intervals[0][np.isfinite(empatica.intervals[1])] == pytest.approx(BEATS_S[1:][kept], abs=1e-3)
    assert empatica.start == datetime(2026, 1, 15, 9, tzinfo=UTC) and np.isnan(empatica.intervals[1]).sum() == 1
    polar = beatgate.read(
        write_columns(tmp_path / "a.txt", "PP-interval [ms];blocker;contact;contact", [f"{ms};1;1;1" for ms in RR_MS])
    )
    assert known_ms(polar) == pytest.approx(RR_MS) and "pulse" in polar.notes[0] and "pulse" in empatica.notes[0]


@pytest.mark.parametrize("unit", ["dps", "G"])
def test_polars_other_sensors_are_refused(tmp_path, unit):
    header = f"sensor timestamp [ns];X [{unit}];Y [{unit}];Z [{unit}]"
    with pytest.raises(BeatgateError, match="none of its"):
        beatgate.read(write_columns(tmp_path / "a.txt", header, [f"{n * 20_000_000};0.5;0.6;0.6" for n in range(600)]))


def test_garmin_fit(tmp_path):
    from fitdecode.utils import compute_crc

    body = struct.pack("<BBBHBBBB", 0x40, 0, 0, 78, 1, 0, 4, 0x84)  # the message hrv, with two times in ms
    body += b"".join(struct.pack("<BHH", 0, ms, 0xFFFF) for ms in RR_MS)
    content = struct.pack("<BBHI4s", 12, 0x10, 2100, len(body), b".FIT") + body
    (tmp_path / "a.fit").write_bytes(content + struct.pack("<H", compute_crc(content)))
    assert known_ms(beatgate.read(tmp_path / "a.fit")) == pytest.approx(RR_MS)


def test_biopac(tmp_path):
    """The Windows layout of AcqKnowledge 3, with one channel of doubles."""
    graph, channel = bytearray(13104), bytearray(252)
    struct.pack_into("<hllhhhd", graph, 0, 0, 41, len(graph), 1, 0, 0, 4.0)
    struct.pack_into("<lh40s", channel, 0, len(channel), 0, b"ECG")
    struct.pack_into("<20sldd", channel, 68, b"mV", len(ECG), 1.0, 0.0)
    struct.pack_into("<h", channel, 250, 1)
    (tmp_path / "a.acq").write_bytes(graph + channel + struct.pack("<hhhh", 4, 0, 8, 1) + ECG.tobytes() + bytes(8))
    assert_is_the_ecg(beatgate.read(tmp_path / "a.acq"))


def edf(tmp_path, *others, day=date(2026, 3, 14)):
    made = edfio.Edf(
        [edfio.EdfSignal(ECG, 250, label="ECG"), *others],
        recording=edfio.Recording(startdate=day),
        starttime=time(9, 30),
    )
    made.write(tmp_path / "a.edf")
    return tmp_path / "a.edf"


def test_edf_with_slow_side_channels(tmp_path):
    slow = (edfio.EdfSignal(np.arange(12.0), 1, label=label) for label in ("ECG RR", "Acc X", "Acc Y", "Acc Z"))
    assert_is_the_ecg(recording := beatgate.read(edf(tmp_path, *slow)))
    assert len(recording.leads) == 1 and recording.acceleration is None


def test_edf_dates_and_an_understated_length(tmp_path):
    content = bytearray((path := edf(tmp_path)).read_bytes())
    content[168:176], content[236:244] = b"01.01.85", b"3       "
    path.write_bytes(content)
    assert_is_the_ecg(recording := beatgate.read(path))
    assert recording.start == datetime(2026, 3, 14, 9, 30) and "counts 3 records" in recording.notes[0]
    assert beatgate.read(edf(tmp_path, day=date(1985, 1, 1))).start is None


@pytest.mark.parametrize(
    ("line", "start", "notes"),
    [
        ("r 1 250 0", None, 0),
        ("r 1 250", None, 0),
        ("r 1 250 3000 0:0:0 0/0/0", None, 0),
        ("r 1 250 1000", None, 1),
        ("r.mat 1 250 3000 15-Jan-2026 09:00:00", datetime(2026, 1, 15, 9), 0),
        ("r 1 250 3000 05:05:15 1/05/2000", datetime(2000, 5, 1, 5, 5, 15), 0),
    ],
)
def test_the_first_line_of_a_wfdb_header(tmp_path, line, start, notes):
    header = write_wfdb(tmp_path, "r", ECG, 250)
    header.write_text("\n".join([line, *header.read_text().splitlines()[1:]]))
    assert_is_the_ecg(recording := beatgate.read(header))
    assert (recording.start, len(recording.notes)) == (start, notes)


def test_wfdb_differences_are_right_in_any_chunk(tmp_path):
    counts = np.rint(100 * ECG).astype(int)
    np.diff(counts, prepend=counts[0]).astype(np.int8).tofile(tmp_path / "r.dat")
    (tmp_path / "r.hea").write_text(f"r 1 250 {len(ECG)}\nr.dat 8 100/mV 8 0 {counts[0]} 0 0 ECG\n")
    assert beatgate.read(tmp_path / "r.hea").leads[0].read(1234, 2000) == pytest.approx(counts[1234:2000] / 100)


def test_wfdb_annotations_alone(tmp_path):
    samples = np.r_[0, np.rint(BEATS_S * 1000).astype(int)]
    wfdb.wrann("r", "ecg", samples, ["+", *["N"] * len(BEATS_S)], write_dir=str(tmp_path))
    (tmp_path / "r.hea").write_text("r 0 1000 0 09:00:00\n")
    assert known_ms(beatgate.read(tmp_path / "r.ecg")) == pytest.approx(RR_MS)


@pytest.mark.parametrize(("sensor", "bits"), [("XYZ", 16), ("cACC", 4), ("ACC", 32)])
def test_opensignals_with_two_devices_and_lost_frames(tmp_path, sensor, bits):
    def device(position, sensors):
        labels = [f"CH{n}" for n in range(len(sensors))]
        return {
            "position": position,
            "sampling rate": 250,
            "sensor": sensors,
            "label": labels,
            "column": ["nSeq", "DI", *labels],
        }

    devices = json.dumps({"b": device(1, ["ECG"]), "a": device(0, [sensor] * 3)})
    head = f"# OpenSignals Text File Format\n# {devices}\n# EndOfHeader"
    kept = np.r_[:1000, 1007 : len(ECG)]
    rows = [f"{(n + 65000) % 2**bits}\t0\t1\t2\t3\t{n % 2**bits}\t0\t{ECG[n]}\t" for n in kept]
    recording = beatgate.read(write_columns(tmp_path / "a.txt", head, rows))
    assert recording.ecg[kept] == pytest.approx(ECG[kept]) and np.isnan(recording.ecg[1000:1007]).all()
    assert recording.acceleration.read(0, 1).tolist() == [[1, 2, 3]]


def damaged_files():
    np.save(plain := io.BytesIO(), ECG)
    np.savez_compressed(packed := io.BytesIO(), ecg=ECG)
    with zipfile.ZipFile(huge := io.BytesIO(), "w") as archive:
        archive.writestr("ecg.npy", plain.getvalue().replace(b"(3000,), }" + b" " * 10, b"(30000000000000,), }"))
    return {
        "a.npy": plain.getvalue()[:20] + b"(((" + plain.getvalue()[23:],
        "a.npz": packed.getvalue()[:200] + bytes(300) + packed.getvalue()[500:],
        "huge.npz": huge.getvalue(),
        "a.hea": b"a 99999999 250 15000\na.dat 16 200 16 0 0 0 0 ECG\n",
        **{
            f"a.{suffix}": start + bytes(range(256))
            for suffix, start in {"mat": b"MATLAB 5", "parquet": b"PAR1", "acq": b"", "fit": b"\x0c1234567.FIT"}.items()
        },
    }


@pytest.mark.parametrize("name", damaged_files())
def test_a_damaged_file_gets_one_line(tmp_path, name):
    (tmp_path / name).write_bytes(damaged_files()[name])
    with pytest.raises(BeatgateError, match=r"^cannot read .*: it[^\n]{20,}$"):
        beatgate.read(tmp_path / name, fs=250)


def test_an_unknown_format_is_told_what_to_convert_to_until_it_has_a_reader(tmp_path, monkeypatch):
    (path := tmp_path / "a.mine").write_bytes(b"MINE\0\0\0\0" + ECG.tobytes())
    with pytest.raises(BeatgateError, match="convert it to EDF"):
        beatgate.read(path)
    monkeypatch.setattr(reading, "_READERS", list(reading._READERS))
    register_reader(
        Reader(
            lambda path, head: head.startswith(b"MINE"),
            lambda path, hints: Recording("mine", leads=[Channel.of("ECG", np.fromfile(path, offset=8), 250)]),
        )
    )
    assert beatgate.analyze(path).summary["heart_rate"]["mean_bpm"] == pytest.approx(72, abs=2)
