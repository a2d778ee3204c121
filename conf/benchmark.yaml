defaults:
  - _self_
  - common
  - data: test-sets
  - task: hr

output_dir: runs/benchmark_${now:%Y-%m-%d_%H-%M-%S}
# MODEL or MODEL+DETECTOR. A model is a shipped name, a rule, a run's folder or an ONNX file.
# The first is the reference of the paired differences.
methods:
  - beatnet
  - beatnet-small
  - resnet-se
  - elgendi
  - orphanidou
  - orphanidou+unsw
  - zhao
  - zhao+unsw
  - kramer
  - ho
  - accept-all
  - accept-all+sleepecg
detectors: []  # also pair every plain MODEL with each of these
own_detectors: {}  # NAME: {_target_: ...}, for use in methods and detectors
own_methods: {}  # NAME: {_target_: a function of (ecg, fs), threshold: optional}, for use in methods
split: test
window_s: null  # null: that of the models, or 10. A model of another window is left out
tolerance_s: 0.15  # ANSI/AAMI EC57; the thesis uses 0.05
task_tolerances_s: {rr: 0.05}  # HRV needs exact timing
max_windows: null  # per dataset; of graded data, clips
bootstrap: 1000
seed: 0

hydra:
  help:
    template: |
      usage: beatgate benchmark [KEY=VALUE ...]

      Compares models and rules on identical windows.
      Example: beatgate benchmark data=synthetic 'methods=[beatnet,ho]'

      Config groups: data=NAME and task=NAME take the names that `beatgate train --help` lists.

      Keys and their defaults:

      $CONFIG
      Hydra's own flags: beatgate benchmark --hydra-help
