import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

from beatgate import BeatgateError, analyze
from beatgate.cohort import statistics
from beatgate.cohort.conversion import raw_prediction, to_predictor
from beatgate.cohort.estimates import estimate
from beatgate.cohort.estimators import load_estimator
from beatgate.cohort.fitting import Settings, tune
from beatgate.cohort.learners import CLASSIFIERS, REGRESSORS
from beatgate.cohort.storage import evaluate
from beatgate.cohort.subjects import column
from beatgate_synth import scripts, simulate
from helpers import write_columns, write_wfdb


def people(count, seed=0, features=5):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.standard_normal((count, features)).round(4)).add_prefix("f")
    sex = rng.choice(["male", "female"], count)
    vo2max = 18 + 3 * table.f0 - 2 * table.f1 + 2 * (sex == "male") + rng.normal(0, 1.5, count)
    return table.assign(id=[f"{n:03}" for n in range(count)], sex=sex, vo2max=vo2max.round(2))


@pytest.fixture
def fit(tmp_path, cli):
    def run(table, *arguments, target="vo2max"):
        table.to_csv(tmp_path / "table.csv", index=False)
        assert (
            cli("cohort", "fit", tmp_path / "table.csv", "--target", target, "--out", tmp_path / "fit", *arguments)
            == ""
        )
        return pd.read_csv(tmp_path / "fit/metrics.csv").query("feature_set == 'main'").set_index("model")

    return run


def test_a_known_relation_is_found_explained_and_its_interval_covers(tmp_path, cli, fit):
    table = people(150)
    table.loc[::17, "f1"] = np.nan
    metrics = fit(table, "--models", "lasso", "linear", "--set", "weak=f2,f3")
    assert metrics.rmse["best"] == pytest.approx(1.6, abs=0.25) and metrics.r2["baseline"] < 0.01
    explained = pd.read_csv(tmp_path / "fit/importance.csv", index_col="feature")
    assert explained.permutation.idxmax() == "f0"
    assert explained.mean_abs_shap["f0"] == pytest.approx(3 * np.sqrt(2 / np.pi), rel=0.2)
    versus = pd.read_csv(tmp_path / "fit/comparisons.csv").query("second == 'weak'").iloc[0]
    weak = pd.read_csv(tmp_path / "fit/metrics.csv").query("feature_set == 'weak' and model == 'best'").rmse.item()
    assert versus.difference == pytest.approx(metrics.rmse["best"] - weak)
    assert versus.difference < -1 and versus.p < versus.p_corrected < 0.05
    assert set(pd.read_csv(tmp_path / "fit/metrics_by_sex.csv").sex) == {"female", "male"}

    new = people(2000, seed=1)
    new.loc[0, "f0"], new.loc[1, "f0"] = np.nan, 9
    new.to_csv(tmp_path / "new.csv", index=False)
    assert cli("cohort", "predict", tmp_path / "fit", tmp_path / "new.csv", "--out", tmp_path) == ""
    found = pd.read_csv(tmp_path / "estimates.csv", dtype={"id": str})
    assert 0.93 <= new.vo2max.between(found.low, found.high).mean() <= 0.99
    assert found.id[0] == "000" and np.isnan(found.value[0]) and "f0" in found.reason[0]
    assert np.isnan(found.value[1]) and "population: f0" in found.reason[1] and found.value.notna().mean() > 0.99
    assert found.warnings.str.contains("training range").any() and not found.warnings.str.contains("baseline").any()
    assert set(found.triage[found.low > 15]) == {"above"} and set(found.triage[found.high < 15]) == {"below"}


def test_a_shuffled_target_scores_at_chance(fit):
    table = people(60, features=120)  # selection outside the folds would find something in so many
    table["vo2max"] = np.random.default_rng(1).permutation(table.vo2max)
    assert fit(table, "--models", "lasso", "linear", "svr", "--draws", 5).r2.max() < 0.1
    assert fit(table, "--above", 19, "--models", "logistic", "decision_tree").auroc.max() < 0.68


def visits(name):
    """Thirty people seen four times, with a target that their features do not explain."""
    rng = np.random.default_rng(5)
    table = pd.concat([people(30).assign(vo2max=rng.normal(20, 4, 30))] * 4, ignore_index=True)
    table[["f0", "f1", "f2", "f3", "f4", "vo2max"]] += rng.normal(0, 0.05, (120, 6))
    return table.assign(id="P" + table.id).rename(columns={"id": name})


@pytest.mark.parametrize("name", ["id", "record_id", "PatientID", "Participant number", "MRN"])
def test_a_subject_never_sits_on_both_sides(tmp_path, cli, fit, name):
    table = visits(name).assign(row_id=range(120), visit_id=np.arange(120) // 30)
    metrics = fit(table, "--models", "svr", "--draws", 2, "--folds", 3)
    assert (
        metrics.r2["svr"] < 0.2
        and set(metrics.n) == {30}
        and "30 subjects" in (tmp_path / "fit/report.html").read_text()
    )
    assert pd.read_csv(tmp_path / "fit/predictions.csv").groupby("id").fold.nunique().max() == 1
    assert cli("cohort", "predict", tmp_path / "fit", tmp_path / "table.csv", "--out", tmp_path) == ""
    assert pd.read_csv(tmp_path / "estimates.csv").warnings.str.contains("did not clearly beat its baseline").all()


def test_an_identifier_is_no_feature(tmp_path, fit):
    table = people(40).drop(columns="id").sort_values("vo2max").assign(record_id=range(100, 140))
    fit(table, "--models", "linear")
    assert "record_id" not in set(pd.read_csv(tmp_path / "fit/importance.csv").feature)


def test_a_fitted_model_gives_no_number_for_a_sex_or_age_that_it_never_saw(tmp_path, fit):
    fit(people(40).assign(sex="male", age=np.arange(40) % 20 + 20), "--models", "linear", "--features", "f0", "f1")
    inputs = [{"f0": 0, "f1": 0, "male": male, "age_years": age} for male, age in ((1, 30), (0, 30), (1, 80))]
    assert [bool(row["reason"]) for row in estimate(load_estimator(tmp_path / "fit"), inputs)] == [False, True, True]


def test_classification_by_words(tmp_path, fit):
    table = people(100)
    table = table.assign(state=np.where(table.pop("vo2max") < 18, "Frail", "robust"))
    metrics = fit(table, "--models", "logistic", "decision_tree", target="state")
    assert metrics.auroc["best"] > 0.85 and metrics.tp["best"] + metrics.fn["best"] == (table.state == "Frail").sum()
    assert estimate(load_estimator(tmp_path / "fit"), [table.iloc[0].to_dict() | {"f0": -2.5}])[0]["label"] == "frail"


@pytest.mark.parametrize(("classifies", "name"), [*((False, n) for n in REGRESSORS), *((True, n) for n in CLASSIFIERS)])
def test_every_model_survives_as_json(classifies, name):
    x = np.random.default_rng(0).standard_normal((160, 4))
    y = np.sin(2 * x[:, 0]) + x[:, 1] ** 2 + x[:, 2]
    y = (y > 1).astype(float) if classifies else y
    fitted, _ = tune(
        (CLASSIFIERS if classifies else REGRESSORS)[name], x[:60], y[:60], np.arange(60), Settings(classifies, draws=3)
    )
    form, unseen = (
        json.loads(json.dumps(to_predictor(fitted.model, fitted.preparation(x[:60])))),
        fitted.preparation(x[60:]),
    )
    assert evaluate(form, unseen) == pytest.approx(raw_prediction(fitted.model, unseen), abs=1e-4)


@pytest.mark.parametrize("content", ["{", "[]", '{"format_version": 1}', '{"format_version": 99}'])
def test_a_damaged_or_newer_model_is_refused(tmp_path, content):
    (tmp_path / "model.json").write_text(content)
    with pytest.raises(BeatgateError, match=r"damaged|upgrade"):
        load_estimator(tmp_path)


def test_published_estimators_in_closed_form(tmp_path):
    remotes = load_estimator("remotes")
    average = dict(zip(remotes.features, (3562.7, 68.08, 28.74, 0.736, 79.5, 4.625, 881.5, 135.6, 59.3), strict=True))
    mean, older, unknown = estimate(remotes, [average, average | {"age_years": 68.08 + 11.15}, average | {"bmi": None}])
    assert (mean["value"], older["value"]) == pytest.approx((17.85, 17.85 - 1.346))
    assert mean["triage"] == "uncertain" and "reconstruction" in mean["limits"] and unknown["reason"] == "no usable bmi"
    path = write_columns(tmp_path / "a.csv", "rr", [1200] * 600)
    person = {"start": "2026-01-01T04:00", "max_hr": 150, "estimator": "uth", "age": 40, "sex": "male", "bmi": 23}
    assert analyze(path, **person).summary["estimates"][0]["value"] == pytest.approx(15.3 * 3)
    for other, cause in (({"age": 85}, "age_years is 85"), ({"sex": "female"}, "men only"), ({"bmi": 38}, "bmi is 38")):
        (uth,) = analyze(path, **person | other).summary["estimates"]
        assert (uth["value"], uth["high"], uth["triage"]) == (None, None, "") and cause in uth["reason"]
    assert np.isnan(estimate(remotes, [average | {"age_years": 20}])[0]["value"])


def test_features_are_joined_adjusted_and_excluded_with_reasons(tmp_path, cli):
    rows = [
        "001,,90000,30,80",
        "002,,90000,30,80",
        "003,,3600,30,80",
        "004,bad,,,",
        "005,,90000,,80",
        "006,,90000,30,80",
        "007,,90000,30,80",
    ]
    cohort = write_columns(
        tmp_path / "cohort.csv", "id,error,time.accepted_s,hrv_night.rmssd_ms,hrv_24h.sdann_hr24_60min_ms", rows
    )
    book = openpyxl.Workbook()
    book.active.append(["Our study"])
    book.active.append(["Subject ID", "Age", "Sex", "VO2max", "Modality", "VO2 method", "VO2 at AT"])
    for name in ("001", "002", "003", "004", "005", "006", "006", "7"):
        book.active.append([name, 70, "M", "20,5", "Treadmill" if name == "002" else "cycle", "direct", 11])
    book.save(tmp_path / "subjects.xlsx")
    assert cli("cohort", "features", cohort, tmp_path / "subjects.xlsx", "--out", tmp_path) == ""
    features = pd.read_csv(tmp_path / "features.csv", dtype={"id": str})
    assert features[["id", "VO2max", "male", "age_years"]].to_numpy().tolist() == [
        ["001", 20.5, 1, 70],
        ["002", 18.45, 1, 70],
    ]
    assert features[["VO2 method", "VO2 at AT"]].to_numpy().tolist() == [["direct", 11]] * 2
    assert column(features, "Age") == "age_years"
    reasons = pd.read_csv(tmp_path / "exclusions.csv", dtype=str, index_col=False).set_index("id").reason
    expected = {
        "003": "1.0 h",
        "004": "bad",
        "005": "hrv_night",
        "006": "repeated",
        "007": "recordings",
        "7": "is it 007",
    }
    assert len(reasons) == 6 and all(words in reasons[name] for name, words in expected.items())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(columns="vo2max"), "no column"),
        (lambda table: table.head(5), "subjects"),
        (lambda table: table.assign(vo2max=3), "same for everyone"),
        (lambda table: table.assign(f0=["12 kg", *table.f0[1:]]), "row 2"),
        (lambda table: table[["id", "vo2max"]], "no column is left"),
        (lambda table: table.assign(mets=(table.vo2max / 3.5).round(1)), "mets restates vo2max"),
        (
            lambda table: table.assign(kg=70 + 9 * table.f4, litres=table.vo2max * (70 + 9 * table.f4)),
            "restates vo2max",
        ),
        (
            lambda table: table.assign(fit=np.where(table.vo2max > table.vo2max.median(), "high", "low")),
            "fit=low restates",
        ),
        (lambda _: visits("who"), "rows that share who"),
        (lambda _: visits("who").drop(columns="who"), "near copies"),
    ],
)
def test_bad_tables_are_named(tmp_path, cli, change, message):
    change(people(20)).to_csv(tmp_path / "a.csv", index=False)
    assert message in cli("cohort", "fit", tmp_path / "a.csv", "--target", "vo2max", "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_tests_are_chosen_by_normality():
    a = stats.norm.ppf(np.linspace(0.02, 0.98, 40))
    b, skewed = np.random.default_rng(0).permutation(a) + 0.5, np.exp(2 * a)
    assert statistics.change(a, a + b)["p"] == stats.ttest_1samp(a + b - a, 0).pvalue
    assert statistics.change(a, a + skewed)["test"] == "wilcoxon"
    assert statistics.between_groups(a, [*b, np.nan])["p"] == stats.ttest_ind(a, b).pvalue
    assert statistics.between_groups(a, skewed)["test"] == "mann-whitney"
    interval = stats.ttest_rel(b, a).confidence_interval()
    assert [statistics.agreement(a, b)[end] for end in ("ci_low", "ci_high")] == pytest.approx(interval)
    assert statistics.correlation(a, 1 - 2 * a)["slope"] == pytest.approx(-2)
    assert [statistics.quartiles(a, np.arange(40) // 10)[f"q{n}_mean"] for n in (1, 2, 3, 4)] == [0, 1, 2, 3]


def test_statistics_from_the_command(tmp_path, cli):
    (table := people(40)).to_csv(tmp_path / "a.csv", index=False)
    assert cli("cohort", "stats", tmp_path / "a.csv", "groups", "f0", "f1", "--by", "sex", "--out", tmp_path) == ""
    assert pd.read_csv(tmp_path / "statistics.csv").mean_first[0] == pytest.approx(
        (table.f1 - table.f0)[table.sex == "female"].mean()
    )


def test_the_frailty_layout(tmp_path, cli):
    script = scripts.walk_test(0.3)
    made = simulate(script, seed=7, fs=130, acceleration_fs=200)
    write_wfdb(tmp_path / "ecg", "001_1_ecg", made.ecg, 130, notes={"6MWT": 250})
    write_wfdb(tmp_path / "acc", "001_1_acc", made.acceleration_g, 200, ("X", "Y", "Z"), "g")
    (tmp_path / "test-availability.csv").write_text(
        "Patient ID,STAIR,6MWT,TUG,VELO,GAIT_ANALYSIS\n001,-,001_1,001_1,-,-\n002,-,002_1,-,-,-\n"
    )
    (tmp_path / "subject-info.csv").write_text(
        ",,,,,TUG,Velo,Gait\n"
        'Patient ID,"Age, years","Gender    (0 - male, 1 - female)","Weight, kg",'
        'EFS score,"Time, s","Time, s","Step, cm"\n'
        '001,70,0,"84,5",6,9.5,02:05,31\u00b12\n002,80,1,?,4,-,-,-\n',
        "utf-8-sig",
    )
    assert cli("cohort", "frailty", tmp_path, "--out", tmp_path / "out") == ""
    first = pd.read_csv(tmp_path / "out/features.csv", dtype={"id": str}).iloc[0]
    assert first[["id", "male", "weight_kg", "time_s_2", "step_cm_mean", "step_cm_sd"]].tolist() == [
        "001",
        1,
        84.5,
        125,
        31,
        2,
    ]
    assert first["6mwt.recovery_tau_s"] == pytest.approx(script[-1].tau_s, rel=0.1) and first["6mwt.hrv.sdnn_ms"] > 0
    assert pd.read_csv(tmp_path / "out/exclusions.csv").test.tolist() == ["TUG", "6MWT"]
