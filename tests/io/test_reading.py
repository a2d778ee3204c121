import gzip
from datetime import date, datetime, time, timedelta
from unittest.mock import Mock

import edfio
import numpy as np
import pandas as pd
import pytest

import beatgate
from beatgate import BeatgateError
from beatgate.io import tables
from beatgate.io.reading import read_recording
from beatgate.io.recording import Hints
from beatgate.io.tables import read_table
from helpers import clean_ecg, write_columns, write_wfdb

ECG = clean_ecg(12).ecg.round(4)
TIME_S = np.arange(len(ECG)) / 250
CLEAN = "time_s,ecg_mv\n" + "".join(f"{t:.3f},{v}\n" for t, v in zip(TIME_S, ECG, strict=True))
START = datetime(2026, 3, 14, 22, 30)


def lead_of(path, **hints):
    lead = read_recording(path, Hints(**hints)).leads[0]
    return lead.read(0, lead.length), lead.fs


def notes_of(path, **hints):
    return read_recording(path, Hints(**hints)).notes


VARIANTS = {
    "clean": CLEAN.encode(),
    "marked utf-8": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "code page": CLEAN.replace("ecg_mv", "EKG (\u00b5V)").encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "windows": CLEAN.replace("\n", "\r\n").encode(),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "spaces": CLEAN.replace(",", "  ").encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "capitals": CLEAN.upper().encode(),
    "quotes": ('"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"').encode(),
    "title and blanks": ("Export 2026\n\n" + CLEAN.replace("\n5.000", "\n\n,\n5.000") + "\n\n").encode(),
    "pages": CLEAN.replace("\n5.000", "\ntime_s,ecg_mv,page 2\n5.000").encode(),
    "no header": CLEAN.partition("\n")[2].encode(),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_spellings_of_one_table(tmp_path, name):
    (path := tmp_path / "any.name").write_bytes(VARIANTS[name])
    ecg, fs = lead_of(path)
    assert fs == pytest.approx(250) and ecg == pytest.approx(ECG)


@pytest.mark.parametrize("header", ["time_s,ecg\n", ""])
@pytest.mark.parametrize("row", ['"{:.3f}","{}"', '"{:.3f}",{}', "{:.6E},{}", "{:.3f},{:+}"])
def test_whole_counts_beside_a_time_are_no_decimals(tmp_path, header, row):
    counts = (2048 + 200 * ECG).astype(int)
    (path := tmp_path / "a.csv").write_text(header + "\n".join(map(row.format, TIME_S, counts)))
    assert lead_of(path) == (pytest.approx(counts), pytest.approx(250))


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ("resp,ecg\n-----,---", "line 2 lies between"),
        ("resp,ecg\nlost,0.1", "line 2 lies between"),
    ],
)
def test_a_header_that_cannot_be_read_is_not_guessed(tmp_path, head, message):
    (path := tmp_path / "a.csv").write_text("\n".join([head, *(f"{-v},{v}" for v in ECG)]))
    with pytest.raises(BeatgateError, match=message):
        lead_of(path, fs=250)


@pytest.mark.parametrize("cell", ["---", "#DIV/0!", "#VALUE!", "#NAME?", "#WERT!"])
def test_a_bad_sample_is_not_dropped(tmp_path, cell):
    (path := tmp_path / "a.csv").write_text("\n".join(["ecg", *map(str, ECG[:100]), cell, *map(str, ECG)]))
    with pytest.raises(BeatgateError, match="line 102"):
        lead_of(path, fs=250)


@pytest.mark.parametrize("cell", ["#DIV/0!", "Erika", "about 0.12"])
@pytest.mark.parametrize("before", [0, 1, 3])
def test_a_bad_sample_in_the_first_rows_is_named(tmp_path, cell, before):
    (path := tmp_path / "a.csv").write_text("\n".join(["ecg", *map(str, ECG[:before]), cell, *map(str, ECG)]))
    with pytest.raises(BeatgateError, match=f"line {before + 2}"):
        lead_of(path, fs=250)


@pytest.mark.parametrize("cell", ["NaN", "#N/A", "#NV", '""', "!", "-"])
@pytest.mark.parametrize("before", [0, 99, len(ECG)])
def test_a_missing_sample_keeps_its_place(tmp_path, cell, before):
    (path := tmp_path / "a.csv").write_text("\n".join(["ecg", *map(str, ECG[:before]), cell, *map(str, ECG[before:])]))
    np.testing.assert_allclose(lead_of(path, fs=250)[0], np.insert(ECG, before, np.nan), atol=1e-6)


@pytest.mark.parametrize("head", ["ECG export\necg", "ecg\nmV", "Export\nvalue", "Lead,Lead I\nUnit,uV"])
def test_a_plain_header_needs_no_note(tmp_path, head):
    (path := tmp_path / "a.csv").write_text("\n".join([head, *map(str, ECG)]))
    assert not notes_of(path, fs=250)


@pytest.mark.parametrize("separator", [",", "\t", "  "])
@pytest.mark.parametrize(
    "units", ["- ms - mV -", "- ms V V bpm", "[-] [ms] [a.u.] [V] [1/min]", "n/a ms counts counts %", "() (ms) (l) (V)"]
)
def test_a_row_of_units_is_neither_the_header_nor_a_sample(tmp_path, separator, units):
    rows = ["index time resp II hr", units, *(f"{n} {4 * n} {-v} {v} 60" for n, v in enumerate(ECG))]
    (path := tmp_path / "a.csv").write_text("\n".join(rows).replace(" ", separator))
    for lead in (None, "II"):
        assert lead_of(path, lead=lead) == (pytest.approx(ECG), pytest.approx(250))
    assert len(read_recording(path).leads) == 1 and not notes_of(path)


@pytest.mark.parametrize("unit", ["[-]", "V", "counts", "a.u."])
def test_a_lone_column_keeps_its_name_above_any_unit(tmp_path, unit):
    (path := tmp_path / "a.csv").write_text("\n".join(["ecg", unit, *map(str, ECG)]))
    assert lead_of(path, fs=250, lead="ecg")[0] == pytest.approx(ECG)
    assert not notes_of(path, fs=250)


def test_intervals_under_a_row_of_mostly_other_units(tmp_path):
    rows = ["time,rr,hr,temp,contact", "s,ms,bpm,\u00b0C,%", *(f"{0.8 * n:.1f},800,75,30,99" for n in range(50))]
    (path := tmp_path / "a.csv").write_text("\n".join(rows), "utf-8")
    assert read_recording(path).intervals[1] == pytest.approx([800] * 50)


@pytest.mark.parametrize("header", ["time,mV", "time,V", "s,ecg"])
def test_a_header_under_a_title_is_no_row_of_units(tmp_path, header):
    (path := tmp_path / "a.csv").write_text(CLEAN.replace("time_s,ecg_mv", f"ECG,start time\n{header}"))
    assert lead_of(path) == (pytest.approx(ECG), pytest.approx(250))


@pytest.mark.parametrize("name", ["II_mV", "II mV", "II (mV)", "II [V]"])
def test_a_lead_is_found_without_its_unit(tmp_path, name):
    path = write_columns(tmp_path / "a.csv", f"resp,{name}", -ECG, ECG)
    assert lead_of(path, fs=250, lead="ii")[0] == pytest.approx(ECG)
    assert lead_of(path, fs=250)[0] == pytest.approx(ECG)


@pytest.mark.parametrize(("header", "blank"), [("ecg", ""), ("I,II", ",")])
@pytest.mark.parametrize("blanks", [1, 2 * len(ECG)])
def test_blank_rows_among_untimed_samples_are_noted(tmp_path, header, blank, blanks):
    rows = [",".join([str(v)] * len(header.split(","))) for v in ECG]
    (path := tmp_path / "a.csv").write_text("\n".join([header, *rows[:99], *[blank] * blanks, *rows[99:]]))
    assert lead_of(path, fs=250)[0] == pytest.approx(ECG)
    (note,) = notes_of(path, fs=250)
    assert note.startswith("Line 101 ")


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize(
    "head",
    ["time,ecg", "time,ecg\ns,mV", "time,ecg\n-,mV", "time (s),ecg (mV)", "Export,v2\n\ntime,ecg"],
)
def test_joined_exports_read_as_one(tmp_path, separator, head):
    rows = CLEAN.splitlines()[1:]
    (path := tmp_path / "a.csv").write_text("\n".join([head, *rows[:99], head, *rows[99:]]).replace(",", separator))
    assert lead_of(path) == (pytest.approx(ECG), pytest.approx(250))
    assert not notes_of(path)


@pytest.mark.parametrize(
    "head",
    [["ecg"], ["ERR"], ["ecg", "mV"], ["Export 2026", "ecg"], ["#ECG"], ["# Export", "# ecg"]],
)
def test_a_join_without_timestamps_is_noted(tmp_path, head):
    (path := tmp_path / "a.csv").write_text("\n".join([*head, *map(str, ECG[:99]), *head, *map(str, ECG[99:])]))
    assert lead_of(path, fs=250)[0] == pytest.approx(ECG)
    (note,) = notes_of(path, fs=250)
    assert note.startswith(f"Line {len(head) + 100} ")


LONE = "\n".join(["ecg", *map(str, ECG)])
HARMLESS_BLANKS = {
    "around": LONE.replace("ecg", "ecg\n") + "\n\n\nEnd of export\n\n",
    "double spacing": LONE.replace("\n", "\n\n"),
    "timed": CLEAN.replace("\n5.000", "\n\n5.000"),
}


@pytest.mark.parametrize("name", HARMLESS_BLANKS)
def test_blank_rows_that_shift_nothing_need_no_note(tmp_path, name):
    (path := tmp_path / "a.csv").write_text(HARMLESS_BLANKS[name])
    assert lead_of(path, fs=250)[0] == pytest.approx(ECG)
    assert not notes_of(path, fs=250)


@pytest.mark.parametrize("title", ["2026", "2026-03-14", "Rate,250", "250,Hz", "# 1,2", "1,2,3"])
def test_a_title_unlike_the_samples_needs_no_note(tmp_path, title):
    (path := tmp_path / "a.csv").write_text(f"{title}\nExport\n{CLEAN}")
    assert lead_of(path)[0] == pytest.approx(ECG)
    assert not notes_of(path)


@pytest.mark.parametrize("comment", ["# lead off!", "# START", "#marker", "########", "#0.25", "#"])
def test_a_comment_is_not_a_sample(tmp_path, comment):
    rows = ["########", "#", "#ECG", *map(str, ECG[:99]), comment, *map(str, ECG[99:])]
    (path := tmp_path / "a.csv").write_text("\n".join(rows))
    assert lead_of(path, fs=250)[0] == pytest.approx(ECG)


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S.%f", "%m/%d/%Y %I:%M:%S.%f %p"])
def test_spellings_of_dates(tmp_path, form):
    stamps = [(START + timedelta(seconds=t)).strftime(form) for t in TIME_S]
    recording = read_recording(write_columns(tmp_path / "a.csv", "time,ecg", stamps, ECG))
    assert (recording.start, recording.leads[0].fs) == (START, pytest.approx(250))


def test_an_offset_is_kept_and_an_ambiguous_date_is_asked_about(tmp_path):
    stamps = [f"2026-03-04T10:00:{t:06.3f}+02:00" for t in TIME_S]
    assert (
        read_recording(write_columns(tmp_path / "a.csv", "time,ecg", stamps, ECG)).start.isoformat()
        == "2026-03-04T10:00:00+02:00"
    )
    path = write_columns(tmp_path / "b.csv", "time,ecg", [f"03/04/2026 10:00:{t:06.3f}" for t in TIME_S], ECG)
    with pytest.raises(BeatgateError, match="date-order"):
        read_recording(path)
    assert read_recording(path, Hints(day_first=True)).start.month == 4


@pytest.mark.parametrize("stamping", ["exact", "jitter", "packets"])
def test_a_pause_is_a_gap(tmp_path, stamping):
    time_s = TIME_S + 100 * (TIME_S >= 6)
    if stamping == "jitter":
        time_s = time_s + np.random.default_rng(0).uniform(0, 0.003, len(time_s))
    if stamping == "packets":
        time_s = np.repeat(time_s[::25], 25)
    ecg, fs = lead_of(write_columns(tmp_path / "a.csv", "timestamp,ecg", (1.7e12 + 1000 * time_s).round(1), ECG))
    assert fs == pytest.approx(250, rel=1e-3) and np.isnan(ecg).sum() / fs == pytest.approx(100, abs=0.2)
    assert ecg[np.isfinite(ecg)] == pytest.approx(ECG)


def test_one_wild_timestamp_allocates_nothing(tmp_path):
    time_s = TIME_S.copy()
    time_s[1000] = 4e9
    assert lead_of(write_columns(tmp_path / "a.csv", "time_s,ecg", time_s, ECG))[0] == pytest.approx(ECG)
    time_s = TIME_S + 4e9 * (TIME_S > 4)
    with pytest.raises(BeatgateError, match="limit"):
        read_recording(write_columns(tmp_path / "a.csv", "time_s,ecg", time_s, ECG))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"ecg\n0.1\n0.2\n0.3\n", "--fs"),
        (b"hello\nworld\n", "no table"),
        (bytes(range(256)) * 9, "binary"),
        (b"1," * 600_000, "has over 1,000,000"),
        (gzip.compress(CLEAN.encode())[:4000], "cut short"),
        (CLEAN.replace("\n5.000,", "\n5.000,oops").encode(), "line 1252"),
        (b"time_s,ecg\n" + b"".join(b"%d,1\n" % n for n in range(99)), "1 Hz"),
        (b"0       " + b" " * 300, "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_named(tmp_path, content, message):
    (path := tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(BeatgateError, match=message):
        read_recording(path)


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_edf_and_bdf_as_edfio_writes_them(tmp_path, kind):
    signal = getattr(edfio, f"{kind}Signal")
    signals = [
        signal(ECG, 250, label="ECG"),
        *(
            signal(np.full(300, g), 25, label=f"Acc {a}", physical_range=(-2, 2))
            for a, g in zip("XYZ", (0.0, 0.6, 0.8), strict=True)
        ),
    ]
    header = {"recording": edfio.Recording(startdate=START.date()), "starttime": START.time()}
    getattr(edfio, kind)(signals, annotations=[edfio.EdfAnnotation(1, None, "x")], **header).write(tmp_path / "a")
    recording = read_recording(tmp_path / "a")
    assert recording.start == START and recording.leads[0].read(777, 2001) == pytest.approx(ECG[777:2001], abs=1e-4)
    assert recording.acceleration.read(5, 6)[0] == pytest.approx([0, 0.6, 0.8], abs=1e-3)


def test_a_discontinuous_edf_has_gaps(tmp_path):
    content = edfio.Edf([edfio.EdfSignal(ECG[:750], 250, label="ECG")], annotations=[]).to_bytes()
    (tmp_path / "a.edf").write_bytes(content.replace(b"EDF+C", b"EDF+D").replace(b"+2\x14\x14", b"+7\x14\x14"))
    ecg, _ = lead_of(tmp_path / "a.edf")
    assert np.isnan(ecg[500:1750]).all() and ecg[1750:] == pytest.approx(ECG[500:750], abs=1e-4)


def test_wfdb_by_any_of_its_names(tmp_path):
    when = {"base_date": date(2026, 3, 14), "base_time": time(22, 30)}
    write_wfdb(tmp_path, "r", np.c_[ECG, -ECG], 250, ("ABP", "II"), notes={"6MWT": 3, "Mr Smith": 4}, **when)
    for name in ("r", "r.hea", "r.dat"):
        recording = read_recording(tmp_path / name)
        assert (recording.start, [lead.name for lead in recording.leads]) == (START, ["II"])
        assert [(marker.label, marker.start_s) for marker in recording.markers] == [("6MWT", 3)]


def test_numpy_but_never_pickle(tmp_path):
    np.savez(tmp_path / "a.npz", ecg=ECG, fs=250)
    assert lead_of(tmp_path / "a.npz") == (pytest.approx(ECG), 250)
    np.save(tmp_path / "b.npy", np.array([{}]), allow_pickle=True)
    with pytest.raises(BeatgateError, match="plain NumPy"):
        read_recording(tmp_path / "b.npy", Hints(fs=250))


def test_a_translated_apple_export(tmp_path):
    head = 'Name,Erika\nGeburtstag,"01.01.1990"\nAufzeichnungsdatum,2026-03-14 22:30:00 +0100\n'
    head += 'Messrate,"512,5 Hertz"\n\nEinheit,\u00b5V\n\n'
    (path := tmp_path / "a.csv").write_text(head + "\n".join(str(v).replace(".", ",") for v in ECG), "utf-8")
    assert lead_of(path) == (pytest.approx(ECG), 512.5)
    assert read_recording(path).start.isoformat() == "2026-03-14T22:30:00+01:00"


def test_ecg_logger_has_ragged_rows(tmp_path):
    rows = [
        f"{1_700_000_000 * 10**9 + n * 4_000_000},{v}" + (",71,845" if n % 200 == 7 else "") for n, v in enumerate(ECG)
    ]
    (path := tmp_path / "a.csv").write_text("\n".join(["time,ecg,hr,rr,marker", *rows]))
    assert lead_of(path) == (pytest.approx(ECG), pytest.approx(250))


@pytest.mark.parametrize(
    "text", ["rr_ms\n812\n1024\n790", "RR (s)\n0,812\n1,024\n0,790", "812\n1024\n790", "0.812\n1.024\n0.79"]
)
def test_interval_files(tmp_path, text):
    (path := tmp_path / "a.txt").write_text(text)
    assert read_recording(path).intervals[1] == pytest.approx([812, 1024, 790])


@pytest.mark.parametrize("before", [20, 2000])
@pytest.mark.parametrize(
    ("good", "bad"),
    [("0.5\n1.25", "0.51.25"), ("0,5\n1,25", "0,51,25"), ("0.5\n1.25", "1.2,5"), ("1,024.5\n812.25", "1,02")],
)
def test_a_garbled_number_is_refused_and_changes_no_other(tmp_path, before, good, bad):
    (path := tmp_path / "log.txt").write_text("ecg\n" + f"{good}\n" * before + f"{bad}\n" + f"{good}\n" * 80)
    with pytest.raises(BeatgateError, match=f"line {2 * before + 2}, column 1"):
        lead_of(path, fs=250)


def test_a_garbled_number_in_a_table_of_subjects_is_named():
    with pytest.raises(BeatgateError, match=r"row 1: '80\.\.5'"):
        tables.numbers(pd.Series(["72.5", "80..5", "64.0"], name="weight"))


@pytest.mark.parametrize("cells", [["1,234,567.5", "12.25"], ["1.234.567,5", "12,25"]])
def test_spellings_of_large_numbers(cells):
    assert tables.numbers(pd.Series(cells)).tolist() == [1234567.5, 12.25]


@pytest.mark.parametrize("row", [0, 1, 3])
def test_a_bad_cell_near_the_top_is_named_and_costs_no_header(tmp_path, row):
    times = [f"{0.8 * n:.1f}" for n in range(1, 81)]
    times[row] = f"about {times[row]}"
    path = write_columns(tmp_path / "rr.csv", "time_s,rr_ms", times, [800] * 80)
    with pytest.raises(BeatgateError, match=f"line {row + 2}"):
        beatgate.analyze(path)


def test_a_table_keeps_only_its_subjects(tmp_path):
    (tmp_path / "t.csv").write_bytes("id,age\n,-\nZoë,40\n002,50\nTotal,90\n".encode("cp1252"))
    assert read_table(tmp_path / "t.csv").id.tolist() == ["Zoë", "002"]


@pytest.mark.parametrize(("last", "kept"), [("SD", ["SD"]), ("SD Mean SD", ["SD"]), ("Mean SD", [])])
def test_summary_rows_are_reported_and_initials_are_kept(tmp_path, monkeypatch, last, kept):
    monkeypatch.setattr(tables.log, "warning", warning := Mock())
    (tmp_path / "t.csv").write_text("id,age\nAB,40\n" + "".join(f"{name},50\n" for name in last.split()))
    assert read_table(tmp_path / "t.csv").id.tolist() == ["AB", *kept]
    assert warning.call_count == len(last.split()) - len(kept)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Иван", "cp1251"),
        ("持岸惨把", "gbk"),
        ("랭갔럼", "cp949"),
        ("山田太郎", "cp932"),
    ],
)
def test_a_table_in_an_unknown_code_page_is_refused(tmp_path, name, encoding):
    (tmp_path / "t.csv").write_bytes(f"id,age\n{name},40\n".encode(encoding))
    with pytest.raises(BeatgateError, match="save it as UTF-8"):
        read_table(tmp_path / "t.csv")
    assert read_table(tmp_path / "t.csv", hints=Hints(encoding=encoding)).id.tolist() == [name]


def test_western_quotes_and_letters_are_kept(tmp_path):
    name = "Zo\u00eb d\u2019\u00c9vry \u2013 \u201e\u0160imon\u201c \u2020"
    (tmp_path / "t.csv").write_bytes(f"id,age\n{name},40\n".encode("cp1252"))
    assert read_table(tmp_path / "t.csv").id.tolist() == [name]


@pytest.mark.parametrize(("mark", "decimal"), [(",", "."), (".", ",")])
@pytest.mark.parametrize("early", [30, 4000])
def test_a_thousands_mark_is_read_or_asked_about(tmp_path, mark, decimal, early):
    counts = np.r_[999 - np.arange(early) % 300, 1000 + np.arange(1, 300)]
    (path := tmp_path / "counts.csv").write_text("ecg\n" + "".join(f"{n:,}\n".replace(",", mark) for n in counts))
    if early > 1000:
        with pytest.raises(BeatgateError, match="--decimal"):
            lead_of(path, fs=250)
    assert lead_of(path, fs=250, decimal=decimal if early > 1000 else None)[0] == pytest.approx(counts)


def test_two_columns_or_one_decimal_number(tmp_path, cli):
    (path := tmp_path / "a.csv").write_text("512,25\n498,75\n" * 1500)
    assert "--sep , or --decimal ," in cli("analyze", path, "--fs", 250, "--out", tmp_path / "out")
    assert beatgate.read(path, fs=250, decimal=",").ecg[:2].tolist() == [512.25, 498.75]
    assert beatgate.read(path, fs=250, sep=",").ecg[:2].tolist() == [512, 498]


@pytest.mark.parametrize("name", ["EOG", "EEG Fpz-Cz", "C3-A2", "ABP", "Resp (nasal)", "trigger"])
def test_a_channel_that_is_named_as_something_else_is_no_ecg_unless_asked_for(tmp_path, name):
    for path in (
        write_wfdb(tmp_path, "r", ECG, 250, (name,)),
        write_columns(tmp_path / "a.csv", f"time_s,{name}", TIME_S, ECG),
    ):
        with pytest.raises(BeatgateError, match="--lead"):
            beatgate.read(path)
        assert beatgate.read(path, lead=name).ecg == pytest.approx(ECG, abs=1e-3)


def test_a_heart_rate_each_second_is_no_list_of_beats(tmp_path):
    with pytest.raises(BeatgateError, match="none of its 2 columns"):
        beatgate.read(write_columns(tmp_path / "a.csv", "time_s,hr", range(300), [72] * 300))


def test_the_rows_before_empty_bytes_are_used(tmp_path):
    (path := tmp_path / "a.csv").write_bytes(CLEAN.encode() + bytes(4096))
    assert lead_of(path)[0] == pytest.approx(ECG) and "empty bytes" in notes_of(path)[0]
