"""Logistic regression for the few weights that calibration fits."""

import numpy as np
from scipy import optimize
from scipy.special import expit


def fit_logistic(features: np.ndarray, labels: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Logistic regression with a unit Gaussian prior, which keeps the weights finite whatever the labels."""

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        logits, pull = features @ weights, weights - prior
        value = np.sum(np.logaddexp(0, logits) - labels * logits) + pull @ pull / 2
        return value, features.T @ (expit(logits) - labels) + pull

    return optimize.minimize(loss, prior.astype(float), jac=True, method="L-BFGS-B").x
