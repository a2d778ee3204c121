"""What WFDB annotations say of beats and rhythms."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from beatgate.beats.labels import FIBRILLATION, NORMAL, OTHER_RHYTHM, OTHER_SHAPE, PACED, PREMATURE, VENTRICULAR
from beatgate.datasets.records import Episode
from beatgate.errors import BeatgateError
from beatgate.io.annotations import BEAT_SYMBOLS
from beatgate.io.formats.wfdb_record import read_annotations

# Fusion, escape and unclassified beats belong to no class.
_SYMBOLS = {NORMAL: "NLRB", PREMATURE: "AaJS", OTHER_SHAPE: "VEr", PACED: "/f"}
LABEL_OF_SYMBOL = {symbol: label for label, symbols in _SYMBOLS.items() for symbol in symbols}
_RHYTHMS = {
    **dict.fromkeys(("(AFIB", "(AFL"), FIBRILLATION),
    **dict.fromkeys(("(VT", "(VFL", "(VF", "(VFIB", "["), VENTRICULAR),
    **dict.fromkeys(("(NOISE", "]"), ""),  # which says nothing of what follows
}


@dataclass(frozen=True)
class Annotations:
    beats_s: np.ndarray
    labels: list[str]  # empty for a beat of no class
    notes: list[tuple[str, float, float]]  # each rhythm as it is written, with its start and stop

    @classmethod
    def read(cls, header: Path, fs: float, annotator: str = "atr") -> "Annotations":
        try:
            marks = read_annotations(header, f".{annotator}")
        except BeatgateError as error:
            raise BeatgateError(
                f"cannot read the annotations {header.with_suffix('.' + annotator)}: {error}"
            ) from error
        times_s, symbols = marks.sample / (marks.fs or fs), marks.symbol
        is_beat = np.isin(symbols, list(BEAT_SYMBOLS))
        texts = [s if s in ("[", "]") else note.strip("\0 ") for s, note in zip(symbols, marks.aux_note, strict=True)]
        changes = [(text, at_s) for text, at_s in zip(texts, times_s.tolist(), strict=True) if text[:1] in tuple("([]")]
        stops_s = [*(at_s for _, at_s in changes[1:]), np.inf]
        return cls(
            times_s[is_beat],
            [LABEL_OF_SYMBOL.get(symbol, "") for symbol in np.compress(is_beat, symbols)],
            [(*change, stop_s) for change, stop_s in zip(changes, stops_s, strict=False)],
        )

    @property
    def rhythms(self) -> list[Episode]:
        episodes = (Episode(_RHYTHMS.get(text, OTHER_RHYTHM), start_s, stop_s) for text, start_s, stop_s in self.notes)
        return [episode for episode in episodes if episode.rhythm]

    @property
    def findings(self) -> dict[str, Any]:
        """As fields of a record. Marks that are all N may only say where the beats are, so they give no classes."""
        return {"labels": self.labels if self.notes or set(self.labels) - {NORMAL} else (), "rhythms": self.rhythms}
