defaults:
  - _self_
  - common
  - data: thesis
  - task: hr

output_dir: runs/benchmark_${now:%Y-%m-%d_%H-%M-%S}
# MODEL or MODEL+DETECTOR. A model is a shipped name, a rule, a run's folder or an ONNX file.
# The first is the reference of the paired differences.
methods:
  - beatnet
  - beatnet+neurokit-wideband
  - resnet-se
  - elgendi
  - orphanidou
  - orphanidou+unsw
  - zhao
  - kramer
  - ho
  - accept-all
detectors: []  # also pair every plain MODEL with each of these
own_detectors: {}  # NAME: {_target_: ...}, for use in methods and detectors
split: test
tolerance_s: 0.05
max_windows: null  # per dataset
bootstrap: 1000
seed: 0
