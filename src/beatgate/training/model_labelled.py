"""Beats for recordings without annotations, from the windows in which a model is surest or a person corrected it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from beatgate.beats.corrections import EXCLUDE, Corrections
from beatgate.beats.labels import CLASSES
from beatgate.datasets.records import AnnotatedRecord, Dataset
from beatgate.quality.runtime import Model
from beatgate.quality.selection import model_scorer
from beatgate.quality.windowing import Windower
from beatgate.series import runs

_LEAST_QUALITY = 0.9


@dataclass(frozen=True)
class ModelLabelled:
    """Training records only, so that no accuracy is ever measured against these labels."""

    source: Dataset
    model: Model

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        # The strictest task asks that every beat is right, as a training target must be.
        scorer = model_scorer(self.model, "rr" if "rr" in self.model.spec.tasks else None, threshold=_LEAST_QUALITY)
        for record in self.source.records(split) if split == "train" else ():
            if record.has_beats:
                continue
            found, corrections = (
                Windower(scorer, record.fs).finish(record.ecg, record.acc_g),
                record.corrections or Corrections(),
            )
            (beats_s, _), starts_s = corrections.edited(found.beats), found.windows.start_s.to_numpy()
            # A window in which someone mended a beat has been looked at, however unsure the model was.
            reviewed = [edit.time_s // scorer.window_s for edit in corrections.edits if edit.action != EXCLUDE]
            is_known = found.windows.acceptable.to_numpy() | np.isin(np.arange(len(starts_s)), reviewed)
            is_known &= corrections.excluded_s(starts_s, starts_s + scorer.window_s) == 0
            if spans_s := [(start_s, stop_s) for start_s, stop_s in (runs(is_known) * scorer.window_s).tolist()]:
                labels = [label if label in CLASSES else "" for label in corrections.labels(beats_s)]
                labelled = {"beats_s": beats_s, "spans_s": spans_s, "labels": labels if any(labels) else ()}
                yield replace(record, grades=(), is_model_labelled=True, **cast(Any, labelled))
