"""A table of text turned into the arrays that models are fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from beatgate.cohort import leaks, subjects
from beatgate.errors import BeatgateError
from beatgate.io.tables import find_column, key

_MOST_LEVELS = 10
_FEWEST_SUBJECTS, _FEWEST_IN_CLASS = 8, 3
_POSITIVE_WORDS = ("frail", "positive", "case", "high")
# What `analyze` and `cohort features` record about a file or a test, and not about a person.
_BOOKKEEPING = (
    *("error", "file", "format", "format_version", "beatgate_version", "start", "duration_s", "lead", "fs_hz"),
    *("model", "simulated", "treadmill_adjusted", "hrv_night.start_s", "intervals.count", "activity.recorded_s"),
    "heart_rate.resting_source",
)


@dataclass(frozen=True)
class Design:
    x: np.ndarray
    y: np.ndarray
    groups: np.ndarray  # each row's subject
    male: np.ndarray
    age_years: np.ndarray
    columns: list[tuple[str, str | None]]  # each column of x: its feature and, for a word, which one
    levels: dict[str, list[str]]
    classes: list[str] | None  # negative, positive
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return [feature if level is None else f"{feature}={level}" for feature, level in self.columns]


@dataclass(frozen=True)
class Question:
    target: str
    group: str | None = None
    above: float | None = None
    positive: str | None = None
    exclude: Sequence[str] = ()


def make_design(table: pd.DataFrame, question: Question, features: Sequence[str] = ()) -> Design:
    target, group = (
        subjects.column(table, question.target),
        subjects.column(table, question.group) if question.group else leaks.person_column(table),
    )
    y, classes = _target(table[target], question)
    notes = [f"Left out: {np.isnan(y).sum()} rows without {target}."] * bool(np.isnan(y).any())
    table, y = table[np.isfinite(y)], y[np.isfinite(y)]
    groups = (table[group] if group else table.index.astype(str)).to_numpy(str)
    if "" in groups:
        raise BeatgateError(f"row {table.index[groups == ''][0]} has no {group}")
    notes += [f"Rows are grouped by {group}: {len(set(groups))} subjects."] * (len(set(groups)) < len(groups))
    notes += ["Each row counts as one subject; if it is not, pass --group."] * (not group)
    _check_size(y, groups, classes, target)

    barred = {target, group, *subjects.matching(table, question.exclude)}
    chosen: set[str] = set()  # by their own names, so the user vouches for them
    if features:
        names = subjects.matching(table, features)
        chosen = set(subjects.matching(table, [name for name in features if "*" not in name]))
        names = [name for name in names if name in chosen or not leaks.is_identifier(name)]
    else:
        names = [name for name in table if not _is_bookkeeping(name)]
        names = [name for name in names if not (find_column(table, "male") and key(name) in ("sex", "gender"))]
    values: dict[tuple[str, str | None], pd.Series] = {}
    found: dict[tuple[str, str | None], pd.Series]
    levels, unused = {}, []
    for name in (name for name in names if name not in barred):
        if subjects.is_numeric(table[name]):
            found = {(name, None): subjects.as_numbers(table[name])}
        else:
            words = subjects.as_words(table[name])
            levels[name] = sorted(set(words) - {""})
            coded = levels[name][len(levels[name]) == 2 :] if len(levels[name]) <= min(_MOST_LEVELS, len(y) / 2) else []
            found = {(name, level): (words == level).astype(float).where(words != "") for level in coded}
        usable = {column: series for column, series in found.items() if series.notna().any()}
        values |= usable
        unused += [name] * (not usable)
    if not values:
        raise BeatgateError("no column is left to predict from")
    notes += [f"Not used, being empty or free text: {', '.join(unused)}."] * bool(unused)
    levels = {name: words for name, words in levels.items() if name not in unused}
    x = np.column_stack(list(values.values()))
    ages = subjects.with_standard_names(table.copy()).get("age_years")
    age_years = subjects.as_numbers(ages).to_numpy() if ages is not None and subjects.is_numeric(ages) else y * np.nan
    design = Design(x, y, groups, subjects.male(table).to_numpy(), age_years, list(values), levels, classes, notes)
    measured = (
        subjects.as_numbers(table[target]) if question.above is not None else pd.Series(y, table.index, name=target)
    )
    unvouched = pd.DataFrame(x, table.index, design.names).loc[:, [name not in chosen for name, _ in values]]
    leaks.refuse_restated_target(unvouched, measured, bool(classes) and question.above is None)
    if not question.group:
        leaks.refuse_repeated_visits(x, measured.to_numpy(), groups, table[unused])
    return design


def _is_bookkeeping(name: str) -> bool:
    return name in _BOOKKEEPING or name.startswith(("time.", "estimate.")) or leaks.is_identifier(name)


def _target(cells: pd.Series, question: Question) -> tuple[np.ndarray, list[str] | None]:
    name, numeric = cells.name, subjects.is_numeric(cells)
    if question.above is not None:
        values = subjects.as_numbers(cells).to_numpy()
        classes = [f"{name} up to {question.above:g}", f"{name} above {question.above:g}"]
        return np.where(np.isnan(values), np.nan, values > question.above), classes
    if numeric:
        values = subjects.as_numbers(cells).to_numpy()
        kinds = np.unique(values[np.isfinite(values)])
        if len(kinds) != 2:
            return values, None
        words = (
            pd.Series(values).map({kind: cells.to_numpy()[values == kind][0].casefold() for kind in kinds}).fillna("")
        )
        classes = [words[values == kind].iloc[0] for kind in kinds]
    else:
        words = subjects.as_words(cells)
        classes = sorted(set(words) - {""}, key=lambda word: (word in _POSITIVE_WORDS, word))
        if len(classes) != 2:
            raise BeatgateError(f"{name} must be numbers or two classes, but has {len(classes)} different words")
    if question.positive is not None:
        if question.positive.casefold() not in classes:
            raise BeatgateError(f"--positive must be {' or '.join(classes)}")
        classes.sort(key=lambda word: word == str(question.positive).casefold())
    return np.where(words == "", np.nan, words == classes[1]), classes


def _check_size(y: np.ndarray, groups: np.ndarray, classes: list[str] | None, target: str) -> None:
    if len(set(groups)) < _FEWEST_SUBJECTS:
        raise BeatgateError(f"only {len(set(groups))} subjects have {target}; validation needs {_FEWEST_SUBJECTS}")
    if np.ptp(y) == 0:
        raise BeatgateError(f"{target} is the same for everyone, so there is nothing to predict")
    for code, name in enumerate(classes or ()):
        if len(set(groups[y == code])) < _FEWEST_IN_CLASS:
            raise BeatgateError(f"fewer than {_FEWEST_IN_CLASS} subjects are in the class {name!r}")
