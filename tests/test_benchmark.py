from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from beatgate import assess
from beatgate.benchmark.statistics import resample_records, weighted_metrics
from beatgate.benchmark.stress import crossing
from beatgate.datasets import Synthetic
from beatgate.quality.rules import RULES
from beatgate.quality.tasks import HeartRate


def test_metrics_agree_with_scikit_learn_under_every_resample():
    rng = np.random.default_rng(0)
    quality = rng.random(200).round(1)
    table = pd.DataFrame(
        {
            "quality": quality,
            "acceptable": quality > 0.4,
            "correct": rng.random(200) < quality,
            "hr_bpm": 62,
            "true_hr_bpm": 60,
        }
    )
    weights = resample_records(pd.Series(np.arange(200) // 10), 3, 0)
    assert np.all(np.ptp(weights.reshape(4, 20, 10), axis=2) == 0)
    ours = weighted_metrics(table, weights)
    for row, weight in enumerate(weights):
        pair, given = (table.correct, table.acceptable), {"sample_weight": weight}
        assert ours["auroc"][row] == pytest.approx(metrics.roc_auc_score(table.correct, quality, **given))
        assert ours["macro_f1"][row] == pytest.approx(metrics.f1_score(*pair, average="macro", **given))
        assert ours["wrong"][row] == pytest.approx(1 - metrics.precision_score(*pair, **given))
        assert ours["hr_mae_bpm"][row] == pytest.approx(2)


def test_the_benchmark_agrees_with_assess_and_counts_a_rivals_errors(tmp_path, cli, monkeypatch):
    monkeypatch.setitem(RULES, "zhao", replace(RULES["zhao"], quality=lambda *_: 1 / 0))
    synthetic = ["data=synthetic", "data.datasets.synthetic.test=40"]
    assert (
        cli("benchmark", *synthetic, "methods=[beatnet,zhao,accept-all]", "bootstrap=50", f"output_dir={tmp_path}")
        == ""
    )
    results = pd.read_csv(tmp_path / "results.csv", index_col="method")
    outcomes = [(assess(r.ecg, r.fs), r) for r in Synthetic(test=40, seed=10**6).records("test")]
    good = [a.windows.acceptable[0] and HeartRate()(a.beats, r.beats_s, 0.05) for a, r in outcomes]
    assert results["yield"]["beatnet"] == pytest.approx(np.mean(good))
    assert results.yield_low["beatnet"] < np.mean(good) < results.yield_high["beatnet"]
    assert results.errors["zhao"] > 30 and results["yield"]["zhao"] == 0 and results.recall["accept-all"] == 1
    assert pd.read_csv(tmp_path / "paired.csv", index_col="method")["yield"]["zhao"] == pytest.approx(-np.mean(good))
    assert "generated, not recorded" in (tmp_path / "report.html").read_text()


def test_stress_finds_where_a_rule_gives_up(tmp_path, cli):
    assert crossing(np.array([10, 0, -10]), np.array([1, 0.75, 0.25])) == -5
    steps = ["sources=[heart_rate,white]", "heart_rates_bpm=[170,190]", "snrs_db=[20,-25]", "signals=6"]
    assert cli("stress", "methods=[beatnet,orphanidou]", *steps, f"output_dir={tmp_path}") == ""
    limits = pd.read_csv(tmp_path / "limits.csv", index_col=["source", "method"]).accepts_until
    assert limits["heart_rate", "orphanidou"] == pytest.approx(180, abs=4) and np.isnan(limits["heart_rate", "beatnet"])
    assert -25 < limits["white", "beatnet"] < 20


def test_evaluate(tmp_path, cli):
    assert (
        cli("evaluate", "data=synthetic", "detector=unsw", "data.datasets.synthetic.test=30", f"output_dir={tmp_path}")
        == ""
    )
    assert pd.read_json(tmp_path / "evaluation.json").test["pooled"]["hr"]["auroc"] > 0.85
