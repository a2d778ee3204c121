"""Joining the results of `analyze` to a table of subjects, under the thesis's rules of inclusion."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from beatgate.cohort import subjects
from beatgate.errors import BeatgateError
from beatgate.io.tables import find_column, numbers

_MODALITY_NAMES = ("modality", "cpet_modality", "test_modality", "ergometer", "cpet")


@dataclass(frozen=True)
class Rules:
    min_accepted_h: float = 24.0
    require: tuple[str, ...] = ("hrv_night.rmssd_ms", "hrv_24h.sdann_hr24_60min_ms")
    treadmill_factor: float = 0.9
    vo2max: str | None = None
    modality: str | None = None


def join_features(
    recordings: pd.DataFrame, people: pd.DataFrame, rules: Rules, id_name: str | None = None
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The included subjects, a row of id and reason for each exclusion, and notes."""
    if not {"id", "error"} <= set(recordings):
        raise BeatgateError("the first table must be a cohort.csv from `beatgate analyze`")
    if not (id_name := subjects.id_column(people, id_name)):
        raise BeatgateError("the table of subjects has no column named id; pass --id")
    people = subjects.with_standard_names(
        people.drop(columns={"id"} - {id_name} & set(people)).rename(columns={id_name: "id"})
    )
    excluded = [("", f"row {line} of the subjects has no ID") for line in people.index[people.id == ""]]
    people = people[people.id != ""]
    for table, what, other in ((people, "subjects", recordings), (recordings, "recordings", people)):
        excluded += [(name, f"repeated among the {what}") for name in table.id[table.id.duplicated()].unique()]
        alike = {_loosely(name): name for name in other.id}
        for name in table.id[~table.id.isin(other.id)].unique():
            hint = f"; is it {alike[_loosely(name)]}?" if _loosely(name) in alike else ""
            excluded.append((name, f"only among the {what}{hint}"))
    clashes = {name: f"subject.{name}" for name in people if name != "id" and name in recordings}
    unique = [table.drop_duplicates("id", keep=False) for table in (people.rename(columns=clashes), recordings)]
    joined = unique[0].reset_index(names="_line").merge(unique[1], on="id").set_index("_line").rename_axis(None)
    reasons = _reasons(joined, rules)
    excluded += list(zip(joined.id[reasons != ""], reasons[reasons != ""], strict=True))
    included, notes = _adjust_treadmill(joined[reasons == ""].drop(columns="error"), list(people), rules)
    for name in included.columns.drop("id"):
        if not name.endswith("version") and name != "file":
            included[name] = _numbers_if_possible(included[name])
    return included, pd.DataFrame(excluded, columns=["id", "reason"]), notes


def _reasons(joined: pd.DataFrame, rules: Rules) -> pd.Series:
    reasons = joined.error.map(lambda error: error and f"its recording failed: {error}").astype(object)
    if "time.accepted_s" not in joined:  # every recording failed
        return reasons
    hours = subjects.as_numbers(joined["time.accepted_s"]).fillna(0) / 3600
    short = hours[(reasons == "") & (hours < rules.min_accepted_h)]
    reasons[short.index] = [f"{h:.1f} h accepted, under {rules.min_accepted_h:g}" for h in short]
    for name in subjects.matching(joined, rules.require):
        reasons[(reasons == "") & (subjects.as_words(joined[name]) == "")] = f"no {name}"
    return reasons


def _adjust_treadmill(table: pd.DataFrame, own: list[str], rules: Rules) -> tuple[pd.DataFrame, list[str]]:
    modality = subjects.column(table, rules.modality) if rules.modality else find_column(table, *_MODALITY_NAMES)
    targets = (
        [subjects.column(table, rules.vo2max)]
        if rules.vo2max
        else [n for n in own if subjects.is_peak_vo2(n) and n in table]
    )
    if not (modality and targets):
        lacking = "test modality; see --modality" if targets else "VO2max; see --vo2max"
        return table, [f"No treadmill adjustment, since no column is named as {lacking}."] * bool(targets or modality)
    on_treadmill = table[modality].str.contains("tread", case=False).astype(bool)
    for name in targets:
        adjusted = subjects.as_numbers(table[name]) * np.where(on_treadmill, rules.treadmill_factor, 1)
        table[name] = adjusted
    table["treadmill_adjusted"] = on_treadmill
    return table, [
        f"{', '.join(targets)} multiplied by {rules.treadmill_factor:g} for {on_treadmill.sum()} on a treadmill."
    ]


def _numbers_if_possible(cells: pd.Series) -> pd.Series:
    """So that decimal commas and minus signs are written as numbers. Codes such as 007 stay text."""
    if not all(isinstance(cell, str) for cell in cells) or any(c[:1] == "0" and c[1:2].isdigit() for c in cells):
        return cells
    try:
        return numbers(cells)
    except BeatgateError:
        return cells


def _loosely(name: str) -> str:
    return name.casefold().lstrip("0")
