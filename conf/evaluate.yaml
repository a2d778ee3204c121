defaults:
  - _self_
  - common
  - data: thesis
  - task: hr
  - detector: null  # null: the model's own beats, or the detector it was trained for

output_dir: runs/evaluate_${now:%Y-%m-%d_%H-%M-%S}
model: beatnet  # a shipped model's name, a run's folder or an ONNX file
split: test

hydra:
  help:
    template: |
      usage: beatgate evaluate [KEY=VALUE ...]

      Gives a model's metrics on each dataset.
      Example: beatgate evaluate model=runs/quick data=synthetic

      Config groups: data=NAME, task=NAME and detector=NAME take the names that `beatgate train --help` lists.

      Keys and their defaults:

      $CONFIG
      Hydra's own flags: beatgate evaluate --hydra-help
