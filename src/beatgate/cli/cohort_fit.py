"""beatgate cohort fit"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from beatgate.atomic import write_json
from beatgate.cohort import subjects
from beatgate.cohort.design import Design, Question, make_design
from beatgate.cohort.storage import MODEL_FILE, NO_BETTER
from beatgate.errors import BeatgateError
from beatgate.io.tables import find_column
from beatgate.outputs import Outputs

_TABLES = ("metrics", "metrics_by_sex", "comparisons", "predictions", "importance", "shap")
_SIMULATED = "SIMULATED people: this model says nothing about real ones"


def add_arguments(add: Callable[..., Any]) -> None:
    add("table", type=Path)
    add("--target", required=True, metavar="COL", help="numbers are regressed; two classes are classified")
    add("--out", type=Path, required=True, metavar="DIR")
    add("--group", metavar="COL", help="the subject of each row (default: a column such as id)")
    add("--above", type=float, metavar="X", help="classify whether the target exceeds this")
    add("--positive", metavar="WORD", help="which of two classes is the positive one")
    add(
        "--features",
        nargs="+",
        default=[],
        metavar="COL",
        help="names or patterns such as 'hrv_night.*' (default: all)",
    )
    add("--exclude", nargs="+", default=[], metavar="COL")
    add("--set", action="append", default=[], metavar="NAME=COL,COL", help="another feature set to compare; may repeat")
    add(
        "--versus",
        action="append",
        default=[],
        metavar="NAME=TABLE",
        help="the same subjects by another SQI; may repeat",
    )
    add("--models", nargs="+", metavar="NAME", help="(default: all)")
    add("--folds", type=int, default=5, metavar="N")
    add("--draws", type=int, default=20, metavar="N", help="from each search space; fewer for forests and boosting")
    add("--max-correlation", type=float, default=0.9, metavar="R")
    add("--population", default="", metavar="TEXT", help="who these people are; stored with the model")
    add("--seed", type=int, default=0)


def fit(options: argparse.Namespace) -> None:
    from beatgate.cohort.fitting import Settings
    from beatgate.cohort.report import cohort_report
    from beatgate.cohort.study import run_study

    if not (options.draws > 0 and 0 <= options.seed < 2**31 and 0 < options.max_correlation <= 1):
        raise BeatgateError(
            "--draws must be positive, --seed not negative, and --max-correlation above 0 and at most 1"
        )
    question = Question(options.target, options.group, options.above, options.positive, options.exclude)
    sets, others = _named(options.set), _named(options.versus)
    if len({"main", *sets, *others}) <= len(options.set) + len(options.versus):
        raise BeatgateError("each --set and --versus needs a name of its own, other than main")
    paths = {"main": options.table} | {name: Path(path) for name, path in others.items()}
    folder = Outputs(
        options.out, "cohort fit", [*(f"{name}.csv" for name in _TABLES), "report.html", MODEL_FILE], paths.values()
    )
    tables = {name: subjects.read_subjects(path, options.hints, options.target) for name, path in paths.items()}
    tables, notes = _same_subjects(tables, question)
    designs = {name: make_design(table, question, options.features) for name, table in tables.items()}
    designs |= {name: make_design(tables["main"], question, columns.split(",")) for name, columns in sets.items()}
    design = _check_alike(designs)

    flag = find_column(tables["main"], "simulated")
    is_simulated = bool(
        flag and subjects.is_numeric(tables["main"][flag]) and subjects.as_numbers(tables["main"][flag]).any()
    )
    population = "; ".join(filter(None, [options.population, _SIMULATED * is_simulated]))
    notes = [f"{_SIMULATED}."] * is_simulated + notes + design.notes
    settings = Settings(bool(design.classes), options.max_correlation, options.draws, options.seed)
    study = run_study(designs, question, options.models, options.folds, settings, population)
    notes += [f"{NO_BETTER.capitalize()}."] * (not study.model["beats_baseline"])
    model = partial(write_json, content=study.model, indent=None if study.model["form"]["kind"] == "trees" else 2)
    folder.write(
        {f"{name}.csv": table for name, table in study.tables.items()}
        | {"report.html": cohort_report(study, notes), MODEL_FILE: model}
    )
    print(study.tables["metrics"].drop(columns="format_version").to_string(index=False, float_format="%.3f"))
    print(*notes, f"Saved model: {study.model['model']}. Report: {options.out / 'report.html'}", sep="\n")


def _named(pairs: list[str]) -> dict[str, str]:
    split = [pair.partition("=")[::2] for pair in pairs]
    if not all(name and value for name, value in split):
        raise BeatgateError("--set and --versus take NAME=VALUE")
    return dict(split)


def _same_subjects(tables: dict[str, pd.DataFrame], question: Question) -> tuple[dict[str, pd.DataFrame], list[str]]:
    if len(tables) == 1:
        return tables, []
    ids = {}
    for name, table in tables.items():
        if not (column := subjects.id_column(table, question.group)) or table[column].duplicated().any():
            raise BeatgateError("comparing tables needs one row for each subject, and a column of IDs (--group)")
        ids[name] = table[column]
    shared = sorted(set.intersection(*map(set, ids.values())))
    dropped = len(set.union(*map(set, ids.values()))) - len(shared)
    ordered = {name: table.iloc[pd.Index(ids[name]).get_indexer(shared)] for name, table in tables.items()}
    return ordered, [f"Left out: {dropped} subjects who are not in every table."] * bool(dropped)


def _check_alike(designs: dict[str, Design]) -> Design:
    main = designs["main"]
    for name, design in designs.items():
        if not (np.array_equal(design.groups, main.groups) and np.allclose(design.y, main.y)):
            raise BeatgateError(f"the target in {name} differs from the main table's")
    return main
