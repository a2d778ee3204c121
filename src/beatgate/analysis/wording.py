"""The names that a reader sees for the keys of summary.json."""

import re

SECTIONS = {
    "rhythm": "Rhythm",
    "time": "Time",
    "heart_rate": "Heart rate",
    "intervals": "Intervals used for HRV",
    "hrv": "HRV of all normal intervals",
    "hrv_night": "HRV of five minutes at night",
    "hrv_24h": "HRV of the first 24 hours",
    "prv": "Pulse rate variability",
    "corrections": "Corrections",
    "activity": "Activity",
    "recovery": "Recovery",
}
_UNITS = {"s": "s", "ms": "ms", "ms2": "ms\u00b2", "bpm": "bpm", "pct": "%", "min": "min", "nu": "normalised units"}
_NAMES = {
    "count": "Normal intervals",
    "corrected_fraction": "Share left out",
    "rr_accepted": "Accepted for HRV",
    "wear": "Worn",
    "unjudged": "Not judged",
    "min": "Minimum",
    "max": "Maximum",
    "lf_hf": "LF/HF",
    "sd1_sd2": "SD1/SD2",
    "pnn50": "pNN50",
    "sampen": "Sample entropy",
    "dfa_alpha1": "DFA alpha 1",
}
_ABBREVIATIONS = r"\b(nn|sdnn\d*|rmssd|sdsd|v?lf|hf|sd\d|ccm|pip|ials|pss|pas|sdann|hrr?\d*|mvpa|t30)\b"
_WORDS = {"gom": "points", "com": "moves", "fraction": "share"}
REASONS = {
    "missing": "samples were lost or filled in",
    "flat": "the recorder held one value",
    "clipped": "the signal hit the recorder's limits",
    "no_ecg": "no heartbeat is seen",
    "noisy": "the beats cannot be trusted",
    "unreliable_beats": "the detector's beats cannot be trusted",
    "too_few_beats": "under two beats",
    "too_short": "less than a window",
    "ventricular": "a fast or chaotic ventricular rhythm",
    "excluded": "by a correction",
    "error": "the rule failed",
}
# The first pattern that a key starts with explains it.
_MEANINGS = {
    r"(mean|median|mode)_nn": "Of the NN intervals, which lie between two normal beats",
    "sdnn": "Standard deviation of the normal intervals",
    "sdann": "Standard deviation of the mean rate of stretches of this length, as an interval",
    "rmssd": "Root mean square of the changes between successive intervals",
    "sdsd": "Standard deviation of those changes",
    "pnn50": "Share of those changes that are over 50 ms",
    "skewness": "How lopsided the intervals' distribution is",
    "kurtosis": "How heavy its tails are; 0 for a normal distribution",
    "lf_hf": "Low-frequency over high-frequency power",
    "[lh]f_nu": "Low- or high-frequency power, as a percentage of both",
    "vlf": "Power at very low frequencies, 0.003-0.04 Hz",
    "lf": "Power at low frequencies, 0.04-0.15 Hz",
    "hf": "Power at high frequencies, 0.15-0.4 Hz, where breathing shows",
    "sd1_sd2": "Short-term over long-term spread",
    "sd1": "Short-term spread, in the plot of each interval against the next",
    "sd2": "Long-term spread, in that plot",
    "ccm": "Complex correlation measure: how far that plot's path strays from beat to beat",
    "dfa": "Detrended fluctuation analysis over 4-16 beats: 0.5 is random, 1.5 is smooth",
    "gom": "Share of intervals that are longer than (up), as long as (on) or shorter than (down) the last",
    "com": "Share of these two changes in a row",
    r"\w+_index": "Asymmetry between slowing and quickening; 50% is none",
    "pip": "Share of inflection points, where the intervals turn",
    "ials": "Inverse of the average length of a run of slowing or quickening",
    "pss": "Share of short segments, of under three changes",
    "pas": "Share of alternating segments",
    "sampen": "How unpredictable the intervals are",
    "ectopic": "Beats that are premature or of another shape",
    "premature": "Early beats of the usual shape",
    "other_shape": "Such as ventricular beats",
    "irregular": "Time that looks like atrial fibrillation or flutter",
    "ventricular": "Time that looks like ventricular tachycardia or fibrillation",
    "corrected": "Of all intervals, rejected windows included",
    "rr_accepted": "Time in which every beat is timed well enough for variability",
    "mvpa": "Moderate to vigorous physical activity",
    "cadence_hr": "Steps a minute over heart rate, at this percentile",
    "median_hrr": "Heart rate recovery: the fall in this many seconds after a bout",
    "median_t30": "Time constant of the steepest 30 s of recovery",
    "median_recovery_tau": "Time constant of the whole recovery",
}


def explained(key: str) -> str:
    return next((words for pattern, words in _MEANINGS.items() if re.match(pattern, key)), "")


def readable(key: str) -> str:
    stem, _, unit = key.rpartition("_")
    stem, unit = (stem, f" ({_UNITS[unit]})") if stem and unit in _UNITS else (key, "")
    words = " ".join(_WORDS.get(word, word) for word in stem.split("_"))
    words = re.sub(_ABBREVIATIONS, lambda match: match[0].upper(), words)
    return _NAMES.get(stem, words[0].upper() + words[1:]) + unit
