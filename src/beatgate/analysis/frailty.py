"""A table of every patient's response to each test of the wearable-exercise-frailty database."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.analysis.findings import Findings
from beatgate.analysis.options import Options
from beatgate.analysis.pipeline import examine
from beatgate.datasets.frailty import FrailtyTest, read_subject_info, read_tests
from beatgate.errors import BeatgateError
from beatgate.physiology import hrv
from beatgate.progress import progress_bar

_WALK_S = 360
_POSITIONS = ("baseline_start_s", "recovery_onset_s")


def frailty_features(root: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The patients' table with Sokas's measures of each test and HRV during the walk, and what was left out."""
    people, by_record = read_subject_info(root), defaultdict(list)
    for test in read_tests(root):
        by_record[test.ecg].append(test)
    ages = dict(zip(people.id, people.get("age_years", np.full(len(people), np.nan)), strict=True))
    measures: dict[str, dict[str, float]] = defaultdict(dict)
    left_out = []
    for ecg, tests in progress_bar("Records", by_record.items()):
        age = ages.get(tests[0].patient, np.nan)
        try:
            findings = examine(ecg, Options(acc=tests[0].acceleration, age=age if np.isfinite(age) else None))
        except BeatgateError as error:
            left_out += [(test.patient, test.test, str(error)) for test in tests]
            continue
        for test in tests:
            found, problem = _measure(findings, test)
            measures[test.patient] |= found
            left_out += [(test.patient, test.test, problem)] if problem else []
    table = people.join(pd.DataFrame.from_dict(measures, orient="index"), on="id")
    return table, pd.DataFrame(left_out, columns=["id", "test", "reason"])


def _measure(findings: Findings, test: FrailtyTest) -> tuple[dict[str, float], str | None]:
    response = next((response for response in findings.responses if response.bout.exercise == test.test), None)
    if response is None or findings.heart is None:
        return {}, "its record has no such marker"
    found = {name: value for name, value in response.measures.items() if name not in _POSITIONS}
    if test.test == "6MWT":
        walk = findings.heart.normal.between(response.bout.start_s, response.bout.start_s + _WALK_S)
        found |= {f"hrv.{name}": value for name, value in hrv(walk).items()}
    return {f"{test.test.lower()}.{name}": value for name, value in found.items()}, response.excluded
