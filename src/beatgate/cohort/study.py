"""A whole modelling study: feature sets on shared folds, the final model, and its explanation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from beatgate.cohort import scores, subjects
from beatgate.cohort.conversion import to_predictor
from beatgate.cohort.design import Design, Question
from beatgate.cohort.explanation import permutation_importance, shap_values
from beatgate.cohort.fitting import Fitted, Settings, split_by_subject
from beatgate.cohort.learners import BASELINE, CLASSIFIERS, REGRESSORS
from beatgate.cohort.storage import FORMAT_VERSION
from beatgate.cohort.validation import BEST, Validation, best_of, cross_validate, fit_all
from beatgate.errors import BeatgateError


@dataclass(frozen=True)
class Study:
    """The first feature set is the one that is explained and saved."""

    target: str
    design: Design
    validation: Validation
    tables: dict[str, pd.DataFrame]
    model: dict[str, Any]  # as stored


def run_study(
    designs: Mapping[str, Design],
    question: Question,
    models: Sequence[str] | None,
    folds: int,
    settings: Settings,
    population: str,
) -> Study:
    first, design = next(iter(designs.items()))
    learners = CLASSIFIERS if settings.classifies else REGRESSORS
    if unknown := set(models or ()) - set(learners):
        raise BeatgateError(f"no model {', '.join(sorted(unknown))} for this target; choose from {', '.join(learners)}")
    names = [name for name in learners if name == BASELINE or not models or name in models]
    if not 3 <= folds <= len(set(design.groups)):
        raise BeatgateError(f"--folds must be from 3 to the number of subjects, {len(set(design.groups))}")
    if settings.classifies and folds > np.bincount(design.y.astype(int)).max():
        raise BeatgateError("--folds cannot exceed the size of the larger class")
    splits = split_by_subject(design.y, design.groups, folds, settings)
    validations = {
        name: cross_validate(each, names, splits, settings, f"Fitting {name}") for name, each in designs.items()
    }
    validation = validations[first]
    candidates = fit_all(design, names, [np.arange(len(design.y))], settings, "Final model")[0]
    final = candidates[chosen := best_of(candidates)][0]

    explained = shap_values(design, final, settings.seed)
    importance = {"feature": design.names, "permutation": permutation_importance(design, validation, settings.seed)}
    fold_of = np.empty(len(design.y), int)
    for number, (_, test) in enumerate(splits):
        fold_of[test] = number
    by_set = {
        name: pd.concat(make(designs[s], v).assign(feature_set=s) for s, v in validations.items())
        for name, make in (("metrics", scores.score_table), ("metrics_by_sex", scores.scores_by_sex))
    }
    tables = {
        "metrics": by_set["metrics"].assign(format_version=scores.FORMAT_VERSION),
        "metrics_by_sex": by_set["metrics_by_sex"],
        "comparisons": scores.paired_tests(design, validations),
        "predictions": pd.DataFrame(
            {"id": design.groups, "fold": fold_of, "measured": design.y, **validation.predictions}
        ),
        "importance": pd.DataFrame({**importance, "mean_abs_shap": explained.abs().mean().to_numpy()}),
        "shap": explained.set_axis(design.groups[explained.index])
        .rename_axis("subject")
        .reset_index(allow_duplicates=True),
    }
    error = tables["metrics"].query("model == @BEST").iloc[0].drop(["model", "feature_set", "format_version"]).to_dict()
    stored = {"format_version": FORMAT_VERSION, "target": question.target, "model": chosen, "cross_validated": error}
    versus = tables["comparisons"].query("first == @first").iloc[-1]  # the baseline comes last
    stored["beats_baseline"] = bool(versus.difference < 0 and versus.p < 0.05)
    stored |= _describe(design, final, validation, question.target, population) | _parameters(design, final)
    return Study(question.target, design, validation, tables, stored)


def _describe(design: Design, final: Fitted, validation: Validation, target: str, population: str) -> dict[str, Any]:
    people, sexes = (
        {"age_years": design.age_years, "male": design.male},
        design.male[np.unique(design.groups, return_index=True)[1]],
    )
    known_sex = sexes[np.isfinite(sexes)]
    described = f"{len(set(design.groups))} subjects" + (f", {known_sex.mean():.0%} male" if len(known_sex) else "")
    described += f" ({population})" if population else ""
    kept = {design.columns[at][0]: design.x[:, at] for at in final.preparation.columns if design.columns[at][1] is None}
    return {
        "population": described,
        "limits": f"Fitted to {described}. Cross-validated within that cohort only.",
        "classes": design.classes,
        "is_vo2max": not design.classes and subjects.names_vo2max(target) and bool(np.median(design.y) > 7),
        "margin_95": None if design.classes else scores.margin_95(design.y, validation.predictions[BEST]),
        "ranges": {feature: [np.nanmin(values), np.nanmax(values)] for feature, values in kept.items()},
        "people": {
            name: [np.nanmin(values), np.nanmax(values)] for name, values in people.items() if np.isfinite(values).all()
        },
        "levels": design.levels,
    }


def _parameters(design: Design, final: Fitted) -> dict[str, Any]:
    preparation = final.preparation
    predictor = to_predictor(final.model, preparation(design.x))
    predictor |= {"gain": predictor["gain"] * final.spread, "offset": predictor["offset"] * final.spread + final.centre}
    columns = [
        {"feature": design.columns[at][0], "level": design.columns[at][1], "mean": mean, "scale": scale}
        for at, mean, scale in zip(preparation.columns, preparation.means, preparation.scales, strict=True)
    ]
    if predictor["kind"] == "linear":  # nobody should be asked for an input that has no weight
        columns = [column for column, weight in zip(columns, predictor["weights"], strict=True) if weight]
        predictor["weights"] = [weight for weight in predictor["weights"] if weight]
    return {"columns": columns, "form": predictor}
