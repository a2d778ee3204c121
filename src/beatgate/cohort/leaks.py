"""What would let a model see its answer: identifiers, one person's rows on both sides of a fold, a restated target."""

import re

import numpy as np
import pandas as pd
from scipy import spatial, stats

from beatgate.errors import BeatgateError, require
from beatgate.io.tables import key

_PERSON = "subject|subj|patient|pat|pt|participant|person|volunteer|athlete|individual|client|user|case"
_NUMBER = "id|ids|identifier|no|nr|num|number|code|name"
_PERSON_NAME = re.compile(
    rf"({_PERSON})_?({_NUMBER})?|(id|code)_?({_PERSON})|mrn|pid|sid|name|pseudonym|initials|(nhs|hospital)_?({_NUMBER})"
)
_ANY_ID = re.compile(
    rf"(.*_)?(id|ids|uid|uuid|identifier)|id_.*|(record|recording|study|file|sample|row|screening)_?({_NUMBER})?|index|code|unnamed_0"
)
_NO_PERSON = re.compile(r"site|cent(re|er)|visit|session|device|arm|group|cohort|trial|ward|clinic")
_FEWEST_PEOPLE = 8
_CLUSTER_GAP, _FEWEST_FOR_CLUSTERS = 3.0, 3
_LEAST_RANK_CORRELATION, _LEAST_PAIR_R2, _FEWEST_FOR_PAIRS = 0.985, 0.995, 15


def is_identifier(name: str) -> bool:
    return bool(_PERSON_NAME.fullmatch(_words(name)) or _ANY_ID.fullmatch(_words(name)))


def identifier_columns(table: pd.DataFrame) -> list[str]:
    """Those that could name a person, with the plainest names first."""
    found = [name for name in table if is_identifier(name) and not _NO_PERSON.search(_words(name))]
    return sorted(found, key=lambda name: (key(name) != "id", not _PERSON_NAME.fullmatch(_words(name))))


def person_column(table: pd.DataFrame) -> str | None:
    """An identifier that repeats comes before one that only numbers the rows."""
    found = identifier_columns(table)
    counts = {name: table[name][table[name] != ""].nunique() for name in found}
    is_named = {
        name: bool(_PERSON_NAME.fullmatch(_words(name))) and key(name) not in ("name", "initials") for name in found
    }
    repeated = [n for n in found if (2 if is_named[n] else _FEWEST_PEOPLE) <= counts[n] < np.sum(table[n] != "")]
    return min(repeated, key=counts.__getitem__, default=found[0] if found else None)


def refuse_repeated_visits(x: np.ndarray, y: np.ndarray, groups: np.ndarray, unused: pd.DataFrame) -> None:
    """`unused` are the columns of text that are neither a feature nor the subject."""
    advice = "name the column that identifies each person with --group"
    codes = pd.factorize(groups)[0]
    for name, cells in unused.items():
        levels = pd.factorize(cells[cells != ""])[0]
        if _FEWEST_PEOPLE <= levels.max(initial=0) + 1 <= 0.7 * len(set(codes)) and len(levels) == len(y):
            alike = stats.f_oneway(*(y[levels == level] for level in range(levels.max() + 1))).pvalue < 1e-4
            require(not alike, f"rows that share {name} have much the same target, as repeated visits would; {advice}")
    varied = pd.DataFrame(x).loc[:, lambda columns: columns.nunique() >= _FEWEST_PEOPLE]
    if varied.shape[1] < _FEWEST_FOR_CLUSTERS:
        return
    # Each subject's first row stands for it. Visits of one person lie far closer to each other than to the next rows.
    firsts = np.unique(codes, return_index=True)[1]
    scaled, y = ((varied - varied.mean()) / varied.std()).fillna(0).to_numpy()[firsts], y[firsts]
    distances, neighbours = spatial.KDTree(scaled).query(scaled, min(16, len(y) // 4 + 2))
    has_twin = (distances[:, 2:] > _CLUSTER_GAP * distances[:, 1:-1]).any(axis=1)
    if has_twin.sum() >= max(_FEWEST_PEOPLE, 0.3 * len(y)):
        differences = (y - y[neighbours[:, 1]])[has_twin]
        message = f"{has_twin.sum()} rows are near copies of others, as repeated visits would be; {advice}"
        require(np.mean(differences**2) > 0.8 * y.var(), message)


def refuse_restated_target(features: pd.DataFrame, target: pd.Series, is_two_classes: bool) -> None:
    """One feature that ranks people as the target does, or two whose sum, product or ratio gives it."""
    both = features.loc[:, features.notna().sum() >= max(_FEWEST_PEOPLE, len(features) / 2)]
    for name, values in both.items():
        x, y = values[values.notna()], target[values.notna()]
        if x.nunique() > 1 and y.nunique() > 1 and _orders_alike(x, y, is_two_classes):
            raise _restated(str(name), str(target.name))
    if is_two_classes or len(both) < _FEWEST_FOR_PAIRS:
        return
    positive = both.loc[:, both.min() > 0]
    for columns, values in (
        (both, target),
        *[(np.log(positive), np.log(target.clip(lower=1e-9)))] * bool(target.min() > 0),
    ):
        among, towards = columns.corr(min_periods=len(both) * 9 // 10).to_numpy(), columns.corrwith(values).to_numpy()
        complete = columns.notna().all().to_numpy()
        explained = towards[:, None] ** 2 + towards**2 - 2 * np.outer(towards, towards) * among
        r2 = np.nan_to_num(explained / np.where(np.abs(among) < 0.999, 1 - among**2, np.nan)) * np.outer(
            complete, complete
        )
        if r2.max(initial=0) > _LEAST_PAIR_R2:
            first, second = columns.columns[list(np.unravel_index(r2.argmax(), r2.shape))]
            raise _restated(f"{first} with {second}", str(target.name))


def _orders_alike(x: pd.Series, y: pd.Series, is_two_classes: bool) -> bool:
    if not is_two_classes and x.nunique() > 5:
        return bool(abs(x.corr(y, "spearman")) > _LEAST_RANK_CORRELATION)
    # Bands of one that do not overlap in the other: the target cut into classes, or the score behind its classes.
    bands = (x.groupby(y) if is_two_classes else y.groupby(x)).agg(["min", "max", "size"]).sort_values("min")
    is_rare_by_chance = len(x) >= 20 and len(x) - bands["size"].max() >= 5
    return bool(
        is_rare_by_chance
        and np.all(bands["max"].to_numpy()[:-1] <= bands["min"].to_numpy()[1:])
        and (bands["min"].nunique() > 1)
        and (x.nunique() > 2 or not is_two_classes or np.all(bands["min"] == bands["max"]))
    )


def _restated(what: str, target: str) -> BeatgateError:
    advice = "leave it out with --exclude, or name it in --features if it is truly known beforehand"
    return BeatgateError(f"{what} restates {target}, so a model would only copy its answer; {advice}")


def _words(name: str) -> str:
    return key(re.sub(r"(?<=[a-z])(?=I[Dd]$)", "_", name))
