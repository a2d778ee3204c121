defaults:
  - _self_
  - common

output_dir: runs/export_${now:%Y-%m-%d_%H-%M-%S}
model: ???  # a shipped model's name, a run's folder or a weights file
int8: false
network: {}  # needed only for your own class: +network._target_=...
