import numpy as np
import onnx
import pytest
import torch

from beatgate import assess
from beatgate.quality.runtime import load_model
from beatgate_synth import generate
from helpers import TINY, clean_ecg


@pytest.mark.parametrize("name", ["beatnet", "resnet-se", "elgendi"])
def test_shipped_weights_are_the_shipped_model(tmp_path, cli, name):
    assert cli("export", f"model={name}", f"output_dir={tmp_path}") == ""
    ecg = generate(60, seed=2).ecg
    assert assess(ecg, 250, model=tmp_path).windows.quality.to_numpy() == pytest.approx(
        assess(ecg, 250, model=name).windows.quality, abs=1e-4
    )


@pytest.mark.parametrize("model", ["beatnet", "resnet-se"])
def test_int8_keeps_the_quality_on_any_processor(tmp_path, cli, model):
    assert cli("export", f"model={model}", "int8=true", f"output_dir={tmp_path}") == ""
    path = tmp_path / "model.int8.onnx"
    ecg = np.concatenate([generate(10, 250, seed=seed).ecg for seed in range(1000, 1100)])
    spec, original = load_model(path).spec, load_model(model).spec
    assert spec.thresholds != original.thresholds and spec.thresholds == pytest.approx(original.thresholds, abs=0.15)
    drift = assess(ecg, 250, model=path).windows.quality - assess(ecg, 250, model=model).windows.quality
    assert drift.abs().mean() < 0.02
    weights = [onnx.numpy_helper.to_array(tensor) for tensor in onnx.load(path).graph.initializer]
    largest = max(np.abs(weight.astype(int)).max() for weight in weights if weight.dtype == np.int8)
    assert 2 * 255 * largest < 2**15  # two products with 8-bit activations fit in 16 bits
    assert assess(clean_ecg().ecg, 250, model=path).beats == pytest.approx(
        assess(clean_ecg().ecg, 250, model=model).beats, abs=0.01
    )
    assert cli("export", f"model={path}", "fs=250", f"output_dir={tmp_path / 'device'}") == ""


class Unexportable(torch.nn.Linear):
    def __init__(self, n_outputs, **_):
        super().__init__(1, n_outputs)

    def forward(self, ecg):
        return super().forward(ecg.mean(dim=2) if ecg.sum() > 0 else ecg.amax(dim=2))


def test_a_network_that_cannot_be_exported_is_refused_before_training(tmp_path, cli):
    network = f"model.network._target_={__name__}.Unexportable", "model.early_layers=[]"
    assert "cannot be exported" in cli("train", *TINY, *network, f"output_dir={tmp_path / 'run'}")
    assert not (tmp_path / "run").exists()
