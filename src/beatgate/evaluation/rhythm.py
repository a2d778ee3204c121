"""A model's beat labels and rhythms against annotations, where each finding is present and where it is absent."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from beatgate.beats.labels import (
    CLASSES,
    FIBRILLATION,
    LABELS,
    NORMAL,
    OTHER_SHAPE,
    PREMATURE,
    RHYTHMS,
    SINUS,
    UNCERTAIN,
)
from beatgate.beats.matching import matched, nearest
from beatgate.datasets.records import Window
from beatgate.evaluation.metrics import Metrics, WindowSets
from beatgate.evaluation.scoring import CHUNK, score_windows
from beatgate.quality.runtime import Model
from beatgate.quality.scorer import Scorer
from beatgate.quality.selection import model_scorer
from beatgate.streams import chunked

_TOLERANCE_S = 0.15
_ECTOPIC = (PREMATURE, OTHER_SHAPE)
# Each measure is the share of its first count among its second.
_SHARES = {
    **{f"{name}_sensitivity": (f"{name}_right", f"{name}_true") for name in (*CLASSES[1:], *RHYTHMS)},
    **{f"{name}_ppv": (f"{name}_right", f"{name}_said") for name in CLASSES[1:]},
    **{f"{name}_false": (f"{name}_wrong", f"{name}_absent") for name in ("ectopic", *RHYTHMS)},
    "labelled": ("beats_labelled", "beats"),
}
_COUNTS = list(dict.fromkeys(name for pair in _SHARES.values() for name in pair))


def count_findings(scorer: Scorer, windows: Iterable[Window]) -> pd.DataFrame:
    """A row of counts for each window. A scorer without rhythm heads finds nothing."""
    rows = []
    for chunk in chunked(windows, CHUNK):
        scored = score_windows(scorer, chunk)
        scores, accepted = scored.scores, scored.verdicts.acceptable.to_numpy()
        labels = np.array(LABELS)[np.where(accepted[scores.rows], scores.labels, LABELS.index(UNCERTAIN))]
        # As in an analysis, fibrillation is only reported where the beats can be trusted.
        said = {name: scorer.shows(scores, name) & (accepted | (name != FIBRILLATION)) for name in RHYTHMS}
        for row, (window, found_s) in enumerate(zip(chunk, scored.found_s, strict=True)):
            counts = _count_labels(window, found_s, labels[scores.rows == row])
            for name in RHYTHMS:
                is_true, is_absent = window.rhythm == name, window.rhythm not in ("", name)
                counts |= {f"{name}_true": is_true, f"{name}_right": is_true and said[name][row]}
                counts |= {f"{name}_absent": is_absent, f"{name}_wrong": is_absent and said[name][row]}
            rows.append([*(int(counts[name]) for name in _COUNTS), window.record, window.patient])
    return pd.DataFrame(rows, columns=[*_COUNTS, "record", "patient"])


def rhythm_metrics(table: pd.DataFrame, weights: np.ndarray) -> dict[str, np.ndarray]:
    """Each measure under each row of weights. NaN where the data hold no such case."""
    totals = dict(zip(_COUNTS, (weights @ table[_COUNTS].to_numpy(float)).T, strict=True))
    with np.errstate(invalid="ignore"):
        return {name: totals[part] / totals[whole] for name, (part, whole) in _SHARES.items()}


def evaluate_rhythm(model: Model, datasets: WindowSets, task: str = "rhythm") -> Metrics:
    tables = {name: table for name, part in datasets.items() if len(table := count_findings(model_scorer(model), part))}
    tables |= {"pooled": pd.concat(tables.values())} if tables else {}
    figures = {name: rhythm_metrics(table, np.ones((1, len(table)))) for name, table in tables.items()}
    return {
        name: {task: {"windows": len(tables[name])} | {k: v.item() for k, v in figures[name].items()}}
        for name in tables
    }


def _count_labels(window: Window, found_s: np.ndarray, labels: np.ndarray) -> dict[str, int]:
    if not len(window.beats_s):  # in sinus rhythm, whatever beats are found are normal
        said, true = labels, np.full(len(labels), NORMAL if window.rhythm == SINUS else "")
    else:
        said, true = np.full(len(window.beats_s), UNCERTAIN, object), np.array(window.labels)
        is_found = matched(window.beats_s, found_s, _TOLERANCE_S)
        said[is_found] = labels[nearest(window.beats_s[is_found], found_s)]
    is_known = (true != "") & ((true != PREMATURE) | (window.rhythm != FIBRILLATION))
    said, true, counts = said[is_known], true[is_known], dict[str, int]()
    for name in CLASSES[1:]:
        flags = {"true": true == name, "said": said == name, "right": (true == name) & (said == name)}
        counts |= {f"{name}_{kind}": int(each.sum()) for kind, each in flags.items()}
    of_normal = said[(true == NORMAL) & (said != UNCERTAIN)]
    counts |= {"ectopic_wrong": int(np.isin(of_normal, _ECTOPIC).sum()), "ectopic_absent": len(of_normal)}
    return counts | {"beats_labelled": int(np.sum(said != UNCERTAIN)), "beats": len(said)}
