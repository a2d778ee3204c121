defaults:
  - _self_
  - common

output_dir: runs/export_${now:%Y-%m-%d_%H-%M-%S}
model: ???  # a shipped model's name, a run's folder or a weights file
int8: false
network: {}  # needed only for your own class: +network._target_=...

hydra:
  help:
    template: |
      usage: beatgate export [KEY=VALUE ...]

      Writes a finished run's weights as ONNX.
      Example: beatgate export model=runs/quick int8=true output_dir=runs/export

      Keys and their defaults:

      $CONFIG
      Hydra's own flags: beatgate export --hydra-help
