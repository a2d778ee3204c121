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


def readable(key: str) -> str:
    stem, _, unit = key.rpartition("_")
    stem, unit = (stem, f" ({_UNITS[unit]})") if stem and unit in _UNITS else (key, "")
    words = " ".join(_WORDS.get(word, word) for word in stem.split("_"))
    words = re.sub(_ABBREVIATIONS, lambda match: match[0].upper(), words)
    return _NAMES.get(stem, words[0].upper() + words[1:]) + unit
