"""HRV for every five minutes of a recording, and for each marked segment."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from beatgate.analysis.heart import Heart
from beatgate.markers import Marker
from beatgate.physiology.variability import short_term_hrv

_SEGMENT_S = 300
_MEASURES = (
    *("mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50_pct", "vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf"),
    *("sd1_ms", "sd2_ms", "dfa_alpha1"),
)
_COLUMNS = ["kind", "label", "start_s", "stop_s", "normal_intervals", "normal_fraction", *_MEASURES, "reason"]


def hrv_table(heart: Heart, duration_s: float, markers: Sequence[Marker]) -> pd.DataFrame:
    """Five minutes without a beat get no row. A marker without a stop lasts until the next one."""
    starts_s = np.unique(heart.judged.end_s // _SEGMENT_S) * _SEGMENT_S
    segments = [("5_min", "", start_s, min(start_s + _SEGMENT_S, duration_s)) for start_s in starts_s]
    for marker, next_s in zip(markers, [*(later.start_s for later in markers[1:]), duration_s], strict=False):
        segments.append(("marker", marker.label, marker.start_s, marker.stop_s or max(next_s, marker.start_s)))
    return pd.DataFrame([[*segment, *_measure(heart, *segment[2:])] for segment in segments], columns=_COLUMNS)


def _measure(heart: Heart, start_s: float, stop_s: float) -> list[object]:
    normal = heart.normal.between(start_s, stop_s)
    count, measures = (
        int(np.isfinite(normal.rr_ms).sum()),
        heart.unless_misleading(short_term_hrv(normal), start_s, stop_s),
    )
    covered = min(np.nansum(normal.rr_ms) / 1000 / max(stop_s - start_s, 1), 1)
    reasons = dict.fromkeys(getattr(measures[name], "reason", "") for name in _MEASURES)
    return [count, covered, *(float(measures[name]) for name in _MEASURES), "; ".join(filter(None, reasons))]
