"""The report on a cohort's models."""

import numpy as np
import pandas as pd
from sklearn import metrics

from beatgate.cohort.learners import BASELINE
from beatgate.cohort.study import Study
from beatgate.cohort.validation import BEST
from beatgate.report.page import BLUE, GREY, PALETTE, number, plotting, png, render

_FEATURES_SHOWN = 12
_COUNTS = ("n", "rows", "tn", "fp", "fn", "tp")


def cohort_report(study: Study, notes: list[str]) -> str:
    by_sex = study.tables["metrics_by_sex"]
    return render(
        "cohort/report.html",
        study=study,
        notes=notes,
        metrics=_table(study.tables["metrics"]),
        fit=_curves(study) if study.design.classes else _agreement(study),
        comparisons=_table(study.tables["comparisons"]),
        importance=_importance(study),
        by_sex=_table(by_sex[by_sex.model.isin((BEST, BASELINE))]),
    )


def _table(frame: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    frame = frame.drop(columns=["format_version", *_COUNTS[2:]], errors="ignore")
    frame = frame[
        [name for name in ("feature_set", "sex") if name in frame and frame[name].nunique() > 1]
        + [name for name in frame if name not in ("feature_set", "sex")]
    ]
    rows = [
        [value if isinstance(value, str) else number(value, 0 if name in _COUNTS else 3) for name, value in row.items()]
        for row in frame.to_dict("records")
    ]
    return list(frame), rows


def _agreement(study: Study) -> bytes:
    true, predicted = study.design.y, study.validation.predictions[BEST]
    errors = predicted - true
    with plotting(1, 2, 4) as (figure, (scatter, bland_altman)):
        scatter.plot(true, predicted, "o", color=BLUE, alpha=0.6, ms=4)
        scatter.axline((true.mean(),) * 2, slope=1, color=GREY, lw=0.7)
        scatter.set(title="Predicted against measured", xlabel="measured", ylabel="predicted")
        bland_altman.plot((true + predicted) / 2, errors, "o", color=BLUE, alpha=0.6, ms=4)
        for deviations, style in ((0, "-"), (-1.96, "--"), (1.96, "--")):
            bland_altman.axhline(errors.mean() + deviations * errors.std(ddof=1), color=GREY, lw=0.7, ls=style)
        bland_altman.set(title="Bland-Altman, with 95% limits", xlabel="mean of the two", ylabel="predicted - measured")
        return png(figure)


def _curves(study: Study) -> bytes:
    true = study.design.y
    with plotting(1, 2, 4) as (figure, (roc, precision_recall)):
        shown = {name: chance for name, chance in study.validation.predictions.items() if name != BASELINE}
        for colour, (name, chance) in zip(PALETTE, shown.items(), strict=False):
            style: dict = {"color": "black", "lw": 2} if name == BEST else {"color": colour, "lw": 1}
            roc.plot(*metrics.roc_curve(true, chance)[:2], label=name, **style)
            precision_recall.step(*metrics.precision_recall_curve(true, chance)[1::-1], where="post", **style)
        roc.plot([0, 1], [0, 1], ":", color=GREY, label=BASELINE)
        roc.set(title="ROC", xlabel="false positive rate", ylabel="true positive rate")
        roc.legend(loc="lower right")
        precision_recall.axhline(true.mean(), color=GREY, ls=":")
        precision_recall.set(title="Precision against recall", xlabel="recall", ylabel="precision", ylim=(0, 1.02))
        return png(figure)


def _importance(study: Study) -> bytes:
    importance, explained = study.tables["importance"], study.tables["shap"].iloc[:, 1:]
    with plotting(1, 2, 4) as (figure, (bars, swarm)):
        top = importance.nlargest(_FEATURES_SHOWN, "permutation")[::-1]
        bars.barh(range(len(top)), top.permutation, color=BLUE, tick_label=top.feature.str[:40])
        bars.set(title="Permutation importance", xlabel="rise in held-out squared error")
        top = importance.nlargest(_FEATURES_SHOWN, "mean_abs_shap")[::-1]
        jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(explained))
        for row, column in enumerate(top.index):
            rank = pd.Series(study.design.x[explained.index, column]).rank(pct=True)
            swarm.scatter(explained.iloc[:, column], row + jitter, 8, rank, cmap="coolwarm", vmin=0, vmax=1)
        swarm.set_yticks(range(len(top)), top.feature.str[:40])
        swarm.set(title="SHAP of the saved model; red is a high value", xlabel="effect on the prediction")
        return png(figure)
