"""Study statistics after Sokas et al. (2023). Each takes arrays with a value per subject, and skips NaN."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from beatgate.errors import BeatgateError

Result = dict[str, float | str]
_NORMAL_ABOVE_P = 0.05
_FEWEST = 3


def agreement(first: ArrayLike, second: ArrayLike) -> Result:
    """The mean of second minus first with its 95% interval, and the limits of agreement."""
    a, b = _pairs(first, second)
    mean, sd = float(np.mean(b - a)), float(np.std(b - a, ddof=1))
    margin = stats.t.ppf(0.975, len(a) - 1) * sd / np.sqrt(len(a))
    limits = {"limit_low": mean - 1.96 * sd, "limit_high": mean + 1.96 * sd}
    return {"n": len(a), "mean_difference": mean, "ci_low": mean - margin, "ci_high": mean + margin, **limits}


def correlation(first: ArrayLike, second: ArrayLike) -> Result:
    a, b = _pairs(first, second)
    if np.ptp(a) == 0 or np.ptp(b) == 0:
        raise BeatgateError("a column that does not vary has no correlation")
    line = stats.linregress(a, b)
    return {"n": len(a), "r": line.rvalue, "p": line.pvalue, "slope": line.slope, "intercept": line.intercept}


def quartiles(measure: ArrayLike, score: ArrayLike) -> Result:
    """The score's mean and SD in each quartile of the measure, and the Kruskal-Wallis test between them."""
    a, b = _pairs(measure, score)
    quartile = np.searchsorted(np.percentile(a, [25, 50, 75]), a)
    groups = [b[quartile == number] for number in range(4)]
    if min(map(len, groups)) < 2 or np.ptp(b) == 0:
        raise BeatgateError("each quartile needs two subjects, and the score must vary")
    result: Result = {"n": len(a), "test": "kruskal-wallis", "p": stats.kruskal(*groups).pvalue}
    for number, group in enumerate(groups, 1):
        result |= {f"q{number}_n": len(group), f"q{number}_mean": group.mean(), f"q{number}_sd": group.std(ddof=1)}
    return result


def change(before: ArrayLike, after: ArrayLike) -> Result:
    """The paired t-test if the changes pass the Shapiro-Wilk test, and otherwise Wilcoxon's."""
    a, b = _pairs(before, after)
    test, run = ("paired t", stats.ttest_rel) if _is_normal(b - a) else ("wilcoxon", stats.wilcoxon)
    p = run(b, a).pvalue if np.any(a != b) else 1.0
    return {"n": len(a), "mean_change": np.mean(b - a), "sd_change": np.std(b - a, ddof=1), "test": test, "p": p}


def between_groups(first: ArrayLike, second: ArrayLike) -> Result:
    """Student's t-test if both groups pass the Shapiro-Wilk test, and otherwise Mann and Whitney's."""
    a, b = (_pairs(group, group)[0] for group in (first, second))
    test, run = ("t", stats.ttest_ind) if _is_normal(a) and _is_normal(b) else ("mann-whitney", stats.mannwhitneyu)
    means = {"mean_first": a.mean(), "mean_second": b.mean()}
    return {"n_first": len(a), "n_second": len(b), **means, "test": test, "p": run(a, b).pvalue}


def _is_normal(values: np.ndarray) -> bool:
    return bool(np.ptp(values) > 1e-12 and stats.shapiro(values).pvalue > _NORMAL_ABOVE_P)


def _pairs(first: ArrayLike, second: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    a, b = np.asarray(first, float), np.asarray(second, float)
    if a.shape != b.shape or a.ndim != 1:
        raise BeatgateError("give two flat arrays with a value for each subject")
    both = np.isfinite(a) & np.isfinite(b)
    if both.sum() < _FEWEST:
        raise BeatgateError(f"a test needs {_FEWEST} subjects with values, and there are {both.sum()}")
    return a[both], b[both]
