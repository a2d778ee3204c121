"""The PhysioNet databases and their default splits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from beatgate.datasets.records import AnnotatedRecord, NoiseSpan, find_files, split_by_position
from beatgate.datasets.wfdb_folder import read_beats_s, read_lead

# Which seconds of the NST noise recordings each split may use.
NOISE_SPANS_S = {"train": (0, 720), "val": (720, 900), "test": (900, 1806), "all": (0, 1806)}
_NOISY_BLOCKS_S = [(start, start + 120) for start in range(300, 1800, 240)]
_NST_SOURCES = {"train": ("118",), "val": (), "test": ("119",), "all": ("118", "119")}
_MISALIGNED_2014 = frozenset({"1169", "1584", "1821", "1998", "2970", "41180"})


@dataclass(frozen=True)
class Nst:
    """The noisy blocks of the Noise Stress Test Database. Its two patients leave none to validate on.

    The noise of the training records recurs in the test records, so `external` leaves them out.
    """

    root: str | None = None
    external: bool = False

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        if self.external and split == "train":
            return
        first_s, last_s = NOISE_SPANS_S[split]
        spans_s = [(start, stop) for start, stop in _NOISY_BLOCKS_S if first_s <= start < last_s]
        for header in find_files(self.root, ["nstdb"], "11[89]e*.hea"):
            source, level = header.stem.split("e")
            if source in _NST_SOURCES[split]:
                ecg, fs = read_lead(header)
                yield AnnotatedRecord(
                    header.stem,
                    ecg,
                    fs,
                    read_beats_s(header, fs),
                    patient=f"mitdb/{source}",
                    spans_s=spans_s,
                    noise=[NoiseSpan("em", *span) for span in spans_s],
                    snr_db=float(level.replace("_", "-")),
                )


@dataclass(frozen=True)
class Challenge2014:
    """The augmented training set of the 2014 Challenge, matched at its official 150 ms."""

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        headers = find_files(self.root, ["challenge-2014/set-p2", "challenge-2014/training"], "[0-9]*.hea")
        for index, header in enumerate(sorted(headers, key=lambda path: (len(path.stem), path.stem))):
            if split in ("all", split_by_position(index)):
                ecg, fs = read_lead(header)  # the ECG is always first, under many names
                yield AnnotatedRecord(
                    header.stem,
                    ecg,
                    fs,
                    read_beats_s(header, fs),
                    patient=f"challenge-2014/{header.stem}",
                    min_tolerance_s=0.15,
                    misaligned=header.stem in _MISALIGNED_2014,
                )


@dataclass(frozen=True)
class MitBih:
    """The MIT-BIH Arrhythmia Database. Record 119 is NST's test patient.

    The first lead validates. Both train, and so do their sum and difference, which see the heart from new angles.
    """

    root: str | None = None
    val: Sequence[int] = (106, 109, 115, 201, 202, 223)
    exclude: Sequence[int] = (119,)

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        for header in find_files(self.root, ["mitdb"], "[0-9][0-9][0-9].hea"):
            number = int(header.stem)
            if number in self.exclude or split not in ("all", "val" if number in self.val else "train"):
                continue
            patient = f"mitdb/{201 if number == 202 else number}"  # one man gave both tapes
            first, fs = read_lead(header)
            leads, beats_s = {"": first}, read_beats_s(header, fs)
            if split == "train":
                second = read_lead(header, 1)[0]
                leads |= {":second": second, ":sum": first + second, ":difference": first - second}
            for suffix, ecg in leads.items():
                yield AnnotatedRecord(header.stem + suffix, ecg, fs, beats_s, patient)
