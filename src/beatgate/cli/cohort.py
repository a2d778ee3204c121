"""beatgate cohort"""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

from beatgate.cli import cohort_fit
from beatgate.cohort import subjects
from beatgate.errors import BeatgateError
from beatgate.io.recording import Hints
from beatgate.outputs import Outputs

_FEATURE_FILES = ("features.csv", "exclusions.csv")
_TESTS = ("agreement", "correlation", "quartiles", "change", "groups")


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("beatgate cohort", description="Features, models and statistics for a cohort.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, work: Any, purpose: str) -> Any:
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        sub.set_defaults(work=work)
        for flag in ("sep", "decimal", "encoding"):
            sub.add_argument(f"--{flag}", help="of your table, where it is ambiguous")
        return sub.add_argument

    add = command("features", _features, "join cohort.csv to a table of subjects, and apply the inclusion rules")
    add("cohort", type=Path)
    add("subjects", type=Path)
    add("--out", type=Path, required=True, metavar="DIR")
    add("--id", metavar="COL", help="the subjects' column that matches the recordings' names")
    add("--min-hours", type=float, default=24, metavar="H", help="of accepted ECG (default: %(default)s)")
    add("--require", nargs="*", metavar="COL", help="exclude whoever lacks these (default: night and 24 h HRV)")
    add("--vo2max", metavar="COL", help="the column to adjust (default: the one named as VO2max or peak VO2)")
    add("--modality", metavar="COL", help="the column that says treadmill (default: modality)")
    add("--treadmill-factor", type=float, default=0.9, metavar="X", help="(default: %(default)s)")

    cohort_fit.add_arguments(command("fit", cohort_fit.fit, "fit, validate and explain models of a column"))

    add = command("predict", _predict, "apply an estimator to each row of a table")
    add("estimator", help="remotes, uth, or the folder of a fitted model")
    add("table", type=Path)
    add("--out", type=Path, required=True, metavar="DIR")
    add("--id", metavar="COL")

    add = command("stats", _stats, "test two columns; docs/cohort.md says what each test does")
    add("table", type=Path)
    add("test", choices=_TESTS)
    add("first", metavar="COL")
    add("second", metavar="COL", nargs="?", help="for groups: optional, to compare the change from the first")
    add("--by", metavar="COL", help="the groups; other tests are run within each")
    add("--out", type=Path, metavar="DIR", help="also write statistics.csv")

    add = command("frailty", _frailty, "features from PhysioNet's wearable-exercise-frailty database")
    add("folder", type=Path)
    add("--out", type=Path, required=True, metavar="DIR")
    options = parser.parse_args(arguments)
    options.hints = Hints(sep=options.sep, decimal=options.decimal, encoding=options.encoding)
    options.work(options)


def _features(options: argparse.Namespace) -> None:
    from beatgate.cohort.features import Rules, join_features

    if not (options.min_hours >= 0 and 0 < options.treadmill_factor <= 2):
        raise BeatgateError("--min-hours cannot be negative, and --treadmill-factor must be above 0 and at most 2")
    required = Rules.require if options.require is None else tuple(options.require)
    rules = Rules(options.min_hours, required, options.treadmill_factor, options.vo2max, options.modality)
    folder = Outputs(options.out, "cohort features", _FEATURE_FILES, [options.cohort, options.subjects])
    tables = (
        subjects.read_subjects(options.cohort, Hints()),
        subjects.read_subjects(options.subjects, options.hints, options.id),
    )
    included, excluded, notes = join_features(*tables, rules, options.id)
    folder.write({"features.csv": included, "exclusions.csv": excluded})
    print(*notes, *(f"Excluded {name}: {reason}" for name, reason in excluded.to_numpy()), sep="\n")
    if included.empty:
        raise BeatgateError("no subject is included")
    print(f"{len(included)} subjects included. Table: {options.out / 'features.csv'}")


def _predict(options: argparse.Namespace) -> None:
    from beatgate.cohort.estimates import estimate
    from beatgate.cohort.estimators import load_estimator
    from beatgate.io.tables import find_column

    folder = Outputs(options.out, "cohort predict", ["estimates.csv"], [options.table])
    estimator = load_estimator(options.estimator)
    table = subjects.read_subjects(options.table, options.hints, options.id, *estimator.features)
    standard, inputs = subjects.with_standard_names(table), pd.DataFrame(index=table.index)
    for feature in dict.fromkeys([*estimator.features, *estimator.population]):
        for source in (standard, table):
            if name := find_column(source, feature):
                inputs[feature] = (subjects.as_words if feature in estimator.levels else subjects.as_numbers)(
                    source[name]
                )
    id_name = subjects.id_column(table, options.id)
    results = pd.DataFrame(estimate(estimator, [row.to_dict() for _, row in inputs.iterrows()]))
    results.insert(0, "id", (table[id_name] if id_name else table.index).to_numpy())
    folder.write({"estimates.csv": results})
    shown = (
        results.drop(columns=["estimator", "target", "limits", "warnings"]).replace("", None).dropna(axis=1, how="all")
    )
    print(shown.round(2).astype(object).fillna("").to_string(index=False, max_rows=40, max_colwidth=70))
    warned = results.warnings.str.replace(estimator.caution, "").str.strip("; ") != ""
    print(
        *[f"Warning: {estimator.caution}."] * bool(estimator.caution),
        *[f"{warned.sum()} rows have warnings in the table."] * bool(warned.any()),
        sep="\n",
    )
    print(estimator.limits, f"Estimates: {options.out / 'estimates.csv'}", sep="\n")


def _stats(options: argparse.Namespace) -> None:
    from beatgate.cohort import statistics

    folder = options.out and Outputs(options.out, "cohort stats", ["statistics.csv"], [options.table])
    table = subjects.read_subjects(options.table, options.hints, options.first)
    columns = [
        subjects.as_numbers(table[subjects.column(table, name)]) for name in (options.first, options.second) if name
    ]
    by = subjects.as_words(table[subjects.column(table, options.by)]) if options.by else pd.Series("all", table.index)
    groups = sorted(set(by) - {""})
    if options.test == "groups":
        if len(groups) != 2:
            raise BeatgateError("comparing groups needs --by, and exactly two values in that column")
        values = columns[1] - columns[0] if options.second else columns[0]
        result = statistics.between_groups(*(values[by == group] for group in groups))
        results = pd.DataFrame([{"first": groups[0], "second": groups[1], **result}])
    elif options.second:
        test = getattr(statistics, options.test)
        results = pd.DataFrame({"group": group, **test(*(c[by == group] for c in columns))} for group in groups)
    else:
        raise BeatgateError(f"{options.test} needs two columns")
    if folder:
        folder.write({"statistics.csv": results})
    print(results.to_string(index=False, float_format="%.4g"))


def _frailty(options: argparse.Namespace) -> None:
    from beatgate.analysis.frailty import frailty_features

    folder = Outputs(options.out, "cohort frailty", _FEATURE_FILES)
    features, left_out = frailty_features(options.folder)
    folder.write({"features.csv": features, "exclusions.csv": left_out})
    print(f"{len(features)} patients; {len(left_out)} tests excluded. Table: {options.out / 'features.csv'}")
