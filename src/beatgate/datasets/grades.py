"""People's verdicts on clips and stretches, as the windows to which each applies."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from beatgate.beats.matching import ROUNDING_S
from beatgate.datasets.records import AnnotatedRecord, Window


@dataclass(frozen=True)
class Clip:
    """Windows that were graded together. A method's score for them is the mean of its scores."""

    record: str
    windows: Sequence[Window]
    good: bool
    patient: str = ""


def graded_clips(records: Iterable[AnnotatedRecord], window_s: float, task: str | None = None) -> Iterator[Clip]:
    """Records that follow each other and name one `clip` are its leads, and have the first one's grades."""
    own = (replace(record, grades=[grade for grade in record.grades if grade.task == task]) for record in records)
    for name, group in itertools.groupby((r for r in own if r.grades), lambda record: record.clip or record.name):
        leads = list(group)
        for starts_s, good in _verdicts(leads[0], window_s):
            windows = [
                Window(lead.name, start_s, lead.cut(start_s, window_s).copy(), lead.fs, np.empty(0), 0.0)
                for lead, start_s in itertools.product(leads, starts_s)
            ]
            if windows:
                yield Clip(name, windows, good, leads[0].patient or name)


def _verdicts(record: AnnotatedRecord, window_s: float) -> Iterator[tuple[list[float], bool]]:
    """A window is bad if any part of it is, and good if all of it is. Any other has no grade."""
    duration_s = len(record.ecg) / record.fs
    if record.grades[0].start_s is None:
        yield np.arange(0, duration_s - window_s + ROUNDING_S, window_s).tolist(), record.grades[0].good
        return
    start_s, stop_s, good = np.array([(grade.start_s, grade.stop_s, grade.good) for grade in record.grades], float).T
    slack_s = 1.5 / record.fs  # stretches that are given in samples may leave one out between them
    at_s = max(min(start_s.min(), duration_s - window_s), 0)
    while at_s + window_s <= duration_s + ROUNDING_S and at_s < stop_s.max() - slack_s:
        inside_s = np.maximum(np.minimum(stop_s, at_s + window_s) - np.maximum(start_s, at_s), 0)
        if (is_bad := inside_s[good == 0].sum() > slack_s) or inside_s.sum() >= window_s - 4 * slack_s:
            yield [at_s], not is_bad
            at_s += window_s
        else:
            at_s = float(np.min(start_s[start_s > at_s], initial=np.inf))
            if at_s < np.inf and at_s + window_s > duration_s and np.any((start_s >= at_s) & (good == 0)):
                yield [duration_s - window_s], False
