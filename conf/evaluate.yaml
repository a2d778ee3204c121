defaults:
  - _self_
  - common
  - data: thesis
  - task: hr
  - detector: null  # null: the model's own beats, or the detector it was trained for

output_dir: runs/evaluate_${now:%Y-%m-%d_%H-%M-%S}
model: beatnet  # a shipped model's name, a run's folder or an ONNX file
split: test
