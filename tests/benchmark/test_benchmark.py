from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from beatgate import assess
from beatgate.benchmark.stress import crossing
from beatgate.datasets import Synthetic
from beatgate.datasets.records import Window
from beatgate.evaluation.scoring import BEAT_COUNTS, score_windows
from beatgate.evaluation.statistics import bootstrap, weighted_metrics, with_interval
from beatgate.quality.rules import RULES
from beatgate.quality.selection import select_scorer
from beatgate.quality.tasks import HeartRate
from helpers import clean_ecg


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
            **dict(zip(BEAT_COUNTS, (8, 1, 3), strict=True)),
        }
    )
    weights = bootstrap(lambda _, drawn: {"drawn": drawn}, table.assign(patient=np.arange(200) // 10), 3, 0)["drawn"]
    assert np.all(np.ptp(weights.reshape(4, 20, 10), axis=2) == 0)
    ours = weighted_metrics(table, weights)
    for row, weight in enumerate(weights):
        pair, given = (table.correct, table.acceptable), {"sample_weight": weight}
        assert ours["auroc"][row] == pytest.approx(metrics.roc_auc_score(table.correct, quality, **given))
        assert ours["macro_f1"][row] == pytest.approx(metrics.f1_score(*pair, average="macro", **given))
        assert ours["wrong"][row] == pytest.approx(1 - metrics.precision_score(*pair, **given))
        assert ours["hr_mae_bpm"][row] == pytest.approx(2) and ours["beat_f1"][row] == pytest.approx(0.8)


def test_invented_beats_and_rates_in_closed_form():
    made = clean_ecg(10, heart_rate_bpm=120)
    true_s = made.beats_s[(made.beats_s > 0.7) & (made.beats_s < 9.3)]
    extra_s = np.sort(np.r_[true_s, true_s[5] + 0.25])
    found_s = iter([true_s + 0.14, extra_s, true_s[::2], true_s])
    windows = [Window("r", 0, made.ecg, 250, beats_s, 0.05) for beats_s in (true_s, true_s, true_s, true_s[:0])]
    scored = score_windows(select_scorer("accept-all", detector=lambda *_: next(found_s)), windows)
    table = scored.against(HeartRate(), 0.15)
    figures = {name: values.item() for name, values in weighted_metrics(table, np.ones((1, 4))).items()}
    count, missed = len(true_s), len(true_s) // 2
    assert table.correct.tolist() == [True, True, False, False]
    assert [figures[name] for name in ("yield", "wrong", "invented")] == pytest.approx([2 / 3, 1 / 2, 1 / 2])
    assert figures["beat_f1"] == pytest.approx(2 * (3 * count - missed) / (6 * count - missed + 1))


def test_a_set_that_must_get_no_rate_is_reported_apart(tmp_path, cli):
    pulse = "+data.datasets.pulse={_target_:beatgate.datasets.Synthetic,test:12,rhythms:{pulse:1}}"
    settings = ["data=synthetic", "data.datasets.synthetic.test=12", pulse, "methods=[beatnet,accept-all]"]
    assert cli("benchmark", *settings, "bootstrap=20", f"output_dir={tmp_path}") == ""
    accepted = pd.read_csv(tmp_path / "results.csv", index_col=["dataset", "method"]).accepted["pulse"]
    assert accepted["beatnet"] == 0 and accepted["accept-all"] > 0.8
    assert "must get no" in (tmp_path / "report.html").read_text()


def test_the_benchmark_agrees_with_assess_and_counts_a_rivals_errors(tmp_path, cli, monkeypatch):
    monkeypatch.setitem(RULES, "zhao", replace(RULES["zhao"], quality=lambda *_: 1 / 0))
    synthetic = ["data=synthetic", "data.datasets.synthetic.test=40"]
    assert (
        cli("benchmark", *synthetic, "methods=[beatnet,zhao,accept-all]", "bootstrap=50", f"output_dir={tmp_path}")
        == ""
    )
    results = pd.read_csv(tmp_path / "results.csv", index_col="method")
    outcomes = [(assess(r.ecg, r.fs), r) for r in Synthetic(test=40, seed=10**6).records("test")]
    good = [a.windows.acceptable[0] and HeartRate()(a.beats, r.beats_s, 0.15) for a, r in outcomes]
    assert results["yield"]["beatnet"] == pytest.approx(np.mean(good))
    assert results.yield_low["beatnet"] < np.mean(good) < results.yield_high["beatnet"]
    assert results.errors["zhao"] > 30 and results["yield"]["zhao"] == 0 and results.recall["accept-all"] > 0.9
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


def test_findings_are_measured_where_they_are_present_and_absent(tmp_path, cli):
    data = [
        "data=synthetic",
        "+data.datasets.synthetic={test:60,snr_db:20,rhythms:{sinus:1,bigeminy:1,fibrillation:1}}",
    ]
    assert (
        cli("benchmark", *data, "task=rhythm", "methods=[beatnet,accept-all]", "bootstrap=20", f"output_dir={tmp_path}")
        == ""
    )
    ours, rule = (row for _, row in pd.read_csv(tmp_path / "rhythm.csv").iterrows())
    assert ours.fibrillation_sensitivity > 0.7 > 0.1 > ours.fibrillation_false and ours.ectopic_false < 0.03
    assert (
        rule.labelled == rule.fibrillation_sensitivity == 0
        and "Where it is absent" in (tmp_path / "report.html").read_text()
    )
    assert cli("evaluate", *data, "task=[hr,rhythm]", f"output_dir={tmp_path}/e") == ""
    assert pd.read_json(tmp_path / "e/evaluation.json").test["pooled"]["rhythm"]["labelled"] == pytest.approx(
        ours.labelled, abs=1e-4
    )


@pytest.mark.parametrize(("patients", "has_interval"), [("aaaa", False), ("aabb", True)])
def test_one_patient_gives_no_interval(patients, has_interval):
    table = pd.DataFrame({"patient": list(patients), "right": [1, 1, 1, 0]})
    shares = bootstrap(lambda rows, weights: {"share": weights @ rows.right / weights.sum(axis=1)}, table, 50, 0)
    figures = with_interval("share", shares["share"])
    assert figures["share"] == 0.75 and (figures["share_low"] < figures["share_high"]) == has_interval
    assert np.isnan(figures["share_low"]) != has_interval
