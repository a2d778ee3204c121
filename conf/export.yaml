defaults:
  - _self_
  - common

output_dir: runs/export_${now:%Y-%m-%d_%H-%M-%S}
model: ???  # a shipped model's name, a run's folder or a weights file
int8: false
fs: null  # a device's sampling rate in Hz: write standalone.onnx, which takes its raw samples
task: null  # whose verdict the standalone file gives; null: the model's first
network: {}  # only for weights of your own class without their model.onnx: +network._target_=...

hydra:
  help:
    template: |
      usage: beatgate export [KEY=VALUE ...]

      Writes a model as ONNX: its network alone or, with fs, everything from raw samples to the verdict.
      Example: beatgate export model=beatnet fs=130 output_dir=runs/export

      Keys and their defaults:

      $CONFIG
      Hydra's own flags: beatgate export --hydra-help
