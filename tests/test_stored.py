"""Files that version 1 of each format wrote still open, and mean the same. Never regenerate them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from beatgate import assess
from beatgate.quality.runtime import load_model
from helpers import clean_ecg

STORED = Path(__file__).parent / "stored" / "1"


def test_a_model_and_its_weights(cli, tmp_path):
    assert cli("export", f"model={STORED / 'weights.pt'}", f"output_dir={tmp_path}") == ""
    ramp = np.linspace(0, 1, 5000, dtype=np.float32)[None]
    for path in (STORED / "model.onnx", tmp_path / "model.onnx"):
        assert load_model(path).run(ramp)["quality"].item() == pytest.approx(0.3280, abs=1e-4)
        assert len(assess(clean_ecg(20).ecg, 250, model=path).windows) == 2


@pytest.mark.parametrize(("form", "value"), [("linear", 4.506), ("network", 4.349), ("kernel", 3.336), ("trees", 1)])
def test_cohort_models(cli, tmp_path, form, value):
    (tmp_path / "new.csv").write_text("id,a,b\nx,0.5,-0.5\n")
    assert cli("cohort", "predict", STORED / f"{form}.json", tmp_path / "new.csv", "--out", tmp_path / "out") == ""
    assert pd.read_csv(tmp_path / "out/estimates.csv").value[0] == pytest.approx(value, abs=0.01)
