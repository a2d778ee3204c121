"""Which features a model relies on."""

import logging

import numpy as np
import pandas as pd

from beatgate.cohort.design import Design
from beatgate.cohort.fitting import Fitted
from beatgate.cohort.validation import BEST, Validation

_SHUFFLES = 10
_BACKGROUND_ROWS, _EXPLAINED_ROWS = 30, 200


def permutation_importance(design: Design, validation: Validation, seed: int) -> np.ndarray:
    """The rise in held-out mean squared error when a column is shuffled."""
    rng, rise = np.random.default_rng(seed), np.zeros(design.x.shape[1])
    for model, (_, test) in zip(validation.fitted[BEST], validation.folds, strict=True):
        x, y = design.x[test], design.y[test]
        error = np.sum((model(x) - y) ** 2)
        for column in model.preparation.columns:
            shuffled = np.tile(x, (_SHUFFLES, 1))
            shuffled[:, column] = rng.permuted(np.tile(x[:, column], (_SHUFFLES, 1)), axis=1).ravel()
            rise[column] += np.sum((model(shuffled) - np.tile(y, _SHUFFLES)) ** 2) / _SHUFFLES - error
    return rise / len(design.y)


def shap_values(design: Design, model: Fitted, seed: int) -> pd.DataFrame:
    """Each column's part in each row's prediction by the final model, in the unit of the prediction."""
    import shap

    logging.getLogger("shap").setLevel(logging.WARNING)
    rng, scaled = np.random.default_rng(seed), model.preparation(design.x)
    background, rows = (np.sort(rng.permutation(len(scaled))[:most]) for most in (_BACKGROUND_ROWS, _EXPLAINED_ROWS))
    values = np.zeros((len(rows), design.x.shape[1]))
    if scaled.shape[1] == 1:
        values[:, model.preparation.columns[0]] = model.from_scaled(scaled[rows]) - model.from_scaled(scaled).mean()
    else:
        # The kernel explainer is the one for any model that need not compile itself first.
        state = np.random.get_state()  # noqa: NPY002
        np.random.seed(seed)  # noqa: NPY002  shap draws from the global generator
        explainer = shap.KernelExplainer(model.from_scaled, scaled[background])
        found = explainer.shap_values(scaled[rows], nsamples=4 * scaled.shape[1] + 32, l1_reg=False, silent=True)
        np.random.set_state(state)  # noqa: NPY002
        values[:, model.preparation.columns] = found
    return pd.DataFrame(values, rows, design.names)
