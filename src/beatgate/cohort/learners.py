"""The candidate models and their search spaces (Syversen 2025, section 5.2.4; Parvaneh et al.).

All see standardised features, and a regression's target is standardised too.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from scipy.stats import loguniform, randint, uniform
from sklearn import dummy, ensemble, linear_model, neural_network, svm, tree

BASELINE = "baseline"


@dataclass(frozen=True)
class Learner:
    make: Callable[..., Any]  # from a seed and one draw of the space
    space: dict[str, Any] = field(default_factory=dict)
    lasso_features: bool = False
    cost: int = 1  # a slow learner gets this many times fewer draws


def _xgboost(seed: int, **settings: Any) -> Any:
    from xgboost import XGBRegressor

    return XGBRegressor(random_state=seed, n_jobs=1, max_bin=32, **settings)


def _catboost(seed: int, **settings: Any) -> Any:
    from catboost import CatBoostClassifier

    quiet = {"verbose": False, "allow_writing_files": False}
    return CatBoostClassifier(random_seed=seed, thread_count=1, border_count=32, **quiet, **settings)


def _mlp(seed: int, **settings: Any) -> Any:
    fixed = {"activation": "logistic", "solver": "sgd", "n_iter_no_change": 20, "validation_fraction": 0.2}
    return neural_network.MLPRegressor(random_state=seed, early_stopping=True, **fixed, **settings)


def _neural_network(seed: int, **settings: Any) -> Any:
    return neural_network.MLPClassifier(activation="logistic", solver="lbfgs", random_state=seed, **settings)


# Simpler models come first, and win ties.
REGRESSORS = {
    BASELINE: Learner(lambda seed: dummy.DummyRegressor()),
    "lasso": Learner(lambda seed, **s: linear_model.Lasso(max_iter=5000, **s), {"alpha": loguniform(0.005, 0.5)}),
    "linear": Learner(lambda seed: linear_model.LinearRegression(), lasso_features=True),
    "svr": Learner(
        lambda seed, **s: svm.SVR(max_iter=100_000, **s),
        {"C": loguniform(0.1, 100), "kernel": ["linear", "rbf"], "gamma": ["scale", "auto"]},
        lasso_features=True,
    ),
    "random_forest": Learner(
        lambda seed, **s: ensemble.RandomForestRegressor(random_state=seed, **s),
        {
            "n_estimators": randint(100, 501),
            "max_depth": [10, 20, 30, 40, 50, None],
            "min_samples_split": [2, 5, 10],
            "min_samples_leaf": [1, 2, 4],
            "max_features": ["sqrt", "log2", 0.5],
        },
        cost=3,
    ),
    "xgboost": Learner(
        _xgboost,
        {
            "n_estimators": randint(100, 501),
            "max_depth": randint(3, 9),
            "learning_rate": loguniform(0.01, 0.2),
            "subsample": uniform(0.6, 0.4),
            "colsample_bytree": uniform(0.6, 0.4),
        },
        cost=2,
    ),
    "mlp": Learner(
        _mlp,
        {"hidden_layer_sizes": randint(3, 12), "learning_rate_init": loguniform(0.01, 1), "momentum": uniform(0, 1)},
    ),
}
CLASSIFIERS = {
    BASELINE: Learner(lambda seed: dummy.DummyClassifier()),
    "logistic": Learner(lambda seed, **s: linear_model.LogisticRegression(**s), {"C": loguniform(0.003, 10)}),
    "decision_tree": Learner(
        lambda seed, **s: tree.DecisionTreeClassifier(random_state=seed, **s),
        {"max_depth": randint(1, 7), "min_samples_leaf": randint(2, 12)},
    ),
    "neural_network": Learner(_neural_network, {"hidden_layer_sizes": randint(3, 17), "alpha": loguniform(0.03, 10)}),
    "catboost": Learner(
        _catboost,
        {"iterations": randint(100, 301), "depth": randint(2, 7), "learning_rate": loguniform(0.01, 0.2)},
        cost=3,
    ),
}
