"""Beats for recordings that have no annotations, from the windows in which a model is surest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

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
            if not record.has_beats:
                found = Windower(scorer, record.fs).finish(record.ecg, record.acc_g)
                spans_s = [(float(a), float(b)) for a, b in runs(found.windows.acceptable.to_numpy()) * scorer.window_s]
                if spans_s:
                    yield replace(
                        record, beats_s=np.asarray(found.beats), spans_s=spans_s, grades=(), is_model_labelled=True
                    )
