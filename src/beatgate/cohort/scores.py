"""Scores of cross-validated predictions, and paired tests between them."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats
from sklearn import metrics

from beatgate.cohort.design import Design
from beatgate.cohort.learners import BASELINE
from beatgate.cohort.validation import BEST, Validation

FORMAT_VERSION = 2
_FEWEST_ROWS = 4


def score_table(design: Design, validation: Validation, rows: np.ndarray | None = None) -> pd.DataFrame:
    rows, table = np.arange(len(design.y)) if rows is None else rows, []
    for model, predicted in validation.predictions.items():
        if design.classes:
            figures = _classification(design.y[rows], predicted[rows])
        else:
            used = 0 if model == BASELINE else np.mean([len(f.preparation.columns) for f in validation.fitted[model]])
            figures = _regression(design.y[rows], predicted[rows], float(used))
        if model == BASELINE:  # a constant ranks nothing; what varies between folds is an artefact of the split
            figures |= {"auroc": 0.5, "average_precision": design.y[rows].mean()} if design.classes else {"r": np.nan}
        table.append({"model": model, **figures, "n": len(set(design.groups[rows])), "rows": len(rows)})
    return pd.DataFrame(table)


def scores_by_sex(design: Design, validation: Validation) -> pd.DataFrame:
    groups = {sex: np.flatnonzero(design.male == code) for sex, code in (("female", 0), ("male", 1))}
    parts = [
        score_table(design, validation, rows).assign(sex=sex)
        for sex, rows in groups.items()
        if len(rows) >= _FEWEST_ROWS
    ]
    return pd.concat(parts) if parts else pd.DataFrame(columns=["model", "sex"])


def _regression(true: np.ndarray, predicted: np.ndarray, predictors: float) -> dict[str, float]:
    errors, freedom = predicted - true, len(true) - predictors - 1
    varies = np.ptp(true) > 0
    return {
        "r2": metrics.r2_score(true, predicted) if varies else np.nan,
        "rmse": np.sqrt(np.mean(errors**2)),
        "mae": np.abs(errors).mean(),
        "ape_pct": 100 * np.abs(errors / true).mean() if true.all() else np.nan,
        "see": np.sqrt(errors @ errors / freedom) if freedom > 0 else np.nan,
        "r": np.corrcoef(true, predicted)[0, 1] if varies and np.ptp(predicted) > 0 else np.nan,
    }


def _classification(true: np.ndarray, chance: np.ndarray) -> dict[str, float]:
    called, both = chance >= 0.5, np.ptp(true) > 0
    precision, recall, f1, _ = metrics.precision_recall_fscore_support(true, called, average="binary", zero_division=0)
    counts = metrics.confusion_matrix(true, called, labels=[0, 1]).ravel()
    return {
        "auroc": metrics.roc_auc_score(true, chance) if both else np.nan,
        "f1": f1,
        "accuracy": np.mean(called == true),
        "precision": precision,
        "recall": recall,
        "average_precision": metrics.average_precision_score(true, chance) if both else np.nan,
        "brier": np.mean((chance - true) ** 2),
        **dict(zip(("tn", "fp", "fn", "tp"), counts, strict=True)),
    }


def paired_tests(design: Design, validations: Mapping[str, Validation]) -> pd.DataFrame:
    """Each set's best model against the baseline, and each pair of sets, on the same folds.

    The difference is that of the scores' table, and the tests are over the folds.
    Folds share training rows, which the thesis's plain paired t-test ignores; `p_corrected` allows for it
    as Nadeau and Bengio do.
    """
    first = next(iter(validations.values()))
    contestants = {name: validation.predictions[BEST] for name, validation in validations.items()}
    contestants[f"({BASELINE})"] = first.predictions[BASELINE]
    errors, pooled = {}, {}
    for name, predicted in contestants.items():
        squared = np.array([np.mean((predicted[test] - design.y[test]) ** 2) for _, test in first.folds])
        power = 1 if design.classes else 0.5
        errors[name], pooled[name] = squared**power, np.mean((predicted - design.y) ** 2) ** power
    rows, folds = [], len(first.folds)
    for a, b in itertools.combinations(errors, 2):
        change = errors[a] - errors[b]
        t = change.mean() / stats.sem(change) if np.ptp(change) > 1e-12 else np.nan
        p, corrected = 2 * stats.t.sf(np.abs([t, t / np.sqrt(1 + folds / (folds - 1))]), folds - 1)
        error = "brier" if design.classes else "rmse"
        rows.append(
            {
                "first": a,
                "second": b,
                "error": error,
                "difference": pooled[a] - pooled[b],
                "p": p,
                "p_corrected": corrected,
            }
        )
    return pd.DataFrame(rows)


def margin_95(true: np.ndarray, predicted: np.ndarray) -> float:
    """Half a prediction interval, from held-out errors: their conformal quantile, or Student's if that is wider.

    Under 19 rows no quantile can promise 95%, and Student's alone is left.
    """
    sizes, count = np.sort(np.abs(predicted - true)), len(true)
    student = stats.t.ppf(0.975, count - 1) * np.sqrt(np.mean(sizes**2) * (1 + 1 / count))
    return float(max(sizes[min(int(np.ceil(0.95 * (count + 1))), count) - 1], student))
