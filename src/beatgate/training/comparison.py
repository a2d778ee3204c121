"""A run's model against its parent, on the validation data and on generated signals that neither may get wrong."""

import logging

import pandas as pd

from beatgate.datasets.safeguards import safeguard_windows
from beatgate.evaluation.metrics import Metrics, evaluate, evaluate_graded, merged
from beatgate.quality.runtime import Model
from beatgate.training.modules import QualityModule

log = logging.getLogger(__name__)
_COMPARED = ("yield", "wrong", "accepted", "auroc")
_WORRYING = 0.05


def compare(module: QualityModule, child: Model) -> dict[str, Metrics]:
    """Logs a table, and warns where the child is worse on generated data. Empty without a parent to compare with."""
    experiment, config = module.experiment, module.experiment.config
    parent = experiment.parent and experiment.parent.model(config.window_s)
    if not parent or parent.spec.detector != child.spec.detector:
        return {}
    task = dict([(name, task) for name, task in experiment.tasks.items() if name in parent.spec.tasks][:1])
    windows = {
        **experiment.window_sets("val"),
        **safeguard_windows(config.window_s, config.calibration.generated_windows, experiment.signal),
    }
    metrics = {}
    for who, model in (("parent", parent), ("child", child)):
        by_grades = (
            evaluate_graded(model, t, experiment.clip_sets("val", t), pooled=False) for t in experiment.graded_tasks
        )
        metrics[who] = merged([evaluate(model, task, module.judged_detector, windows, pooled=False), *by_grades])
    rows = {
        (name, t, who): figures for who in metrics for name, by in metrics[who].items() for t, figures in by.items()
    }
    if not rows:
        return {}
    table = (
        pd.DataFrame.from_dict(rows, orient="index")
        .sort_index(ascending=[True, True, False])
        .reindex(columns=_COMPARED)
    )
    log.info("\nParent against child\n%s", table.to_string(float_format="%.3f", na_rep=""))
    for (name, _), row in (table.xs("child", level=2) - table.xs("parent", level=2)).iterrows():
        is_worse = row["accepted"] > _WORRYING if "noise" in name else max(-row["yield"], row["wrong"]) > _WORRYING
        if name.startswith("generated ") and is_worse:
            log.warning("The child is worse than its parent on %s. Train it less, or keep the parent.", name)
    return metrics
