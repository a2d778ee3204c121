import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression

from beatgate.training.calibration.logistic import fit_logistic
from beatgate.training.calibration.thresholds import risk_table, safe_threshold


def simulated(rng, count):
    """Quality is uniform, and is the true chance of being correct: above t, the wrong share is (1 - t) / 2."""
    quality = rng.random(count)
    return pd.DataFrame({"quality": quality, "correct": rng.random(count) < quality})


def test_the_risk_tables_bound_holds_in_95_of_100_validation_sets():
    rng = np.random.default_rng(0)
    threshold, accepted, bound = np.array([risk_table(simulated(rng, 2000)) for _ in range(400)]).T
    holds = (bound >= (1 - threshold) / 2).mean(axis=1)
    assert holds.min() > 0.92 and holds[:30].mean() < 0.98  # and it is no wider than it needs to be
    assert accepted.mean(axis=1) == pytest.approx(1 - threshold[:, 0], abs=0.003)


def test_the_chosen_threshold_keeps_to_the_wrong_share_on_new_data():
    rng = np.random.default_rng(0)
    wrong = np.array([(1 - safe_threshold(risk_table(simulated(rng, 4000)), 0.1)) / 2 for _ in range(300)])
    assert np.mean(wrong <= 0.1 + 1e-9) >= 0.93 and wrong.mean() > 0.07


def test_the_logistic_fit_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    features = np.c_[logit(rng.random(500)), np.ones(500)]
    labels = rng.random(500) < expit(features @ [0.5, 1])
    peer = LogisticRegression(fit_intercept=False, tol=1e-8).fit(features, labels)
    assert fit_logistic(features, labels, np.zeros(2)) == pytest.approx(peer.coef_[0], abs=1e-3)
