"""Fine-tune on the unlabelled exercise ECG of all but one person of `wrist`, and score on that person's annotations."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from beatgate.datasets import Wrist
from beatgate.datasets.records import cut_windows
from beatgate.evaluation.scoring import score_windows
from beatgate.io.tables import write_csv
from beatgate.paths import data_dir
from beatgate.quality.selection import select_scorer
from beatgate.quality.tasks import HeartRate

BUDGET = ["finetune.epochs=2", "finetune.frozen_epochs=0", "synthetic.train=2000", "calibration.generated_windows=50"]


def held_out(person, records, folder):
    (folder / "own").mkdir()
    for path in (data_dir() / "wrist").iterdir():
        if path.suffix in (".hea", ".dat") and not path.name.startswith(f"{person}_"):
            shutil.copy(path, folder / "own")
    settings = [f"data.datasets.own.folder={folder / 'own'}", f"output_dir={folder / 'run'}", *BUDGET]
    subprocess.run([sys.executable, "-m", "beatgate", "train", "experiment=finetune", *settings], check=True)
    windows = list(cut_windows(records, 10.0, 0.15))
    for name, model in (("parent", "beatnet"), ("child", folder / "run")):
        table = score_windows(select_scorer(model), windows).against(HeartRate())
        right, wrong = ((table.acceptable & flags).sum() for flags in (table.correct, ~table.correct))
        yield {"person": person, "model": name, "windows": len(table), "right": right, "wrong": wrong}


if __name__ == "__main__":
    rows, records = [], list(Wrist().records("all"))
    for person in sorted({record.name.split("_")[0] for record in records}):
        with tempfile.TemporaryDirectory() as name:
            rows += held_out(person, [r for r in records if r.name.startswith(f"{person}_")], Path(name))
    write_csv(Path(__file__).with_name("results.csv"), pd.DataFrame(rows))
    print(pd.DataFrame(rows).groupby("model").sum(numeric_only=True))
