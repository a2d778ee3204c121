# Hydra itself writes nothing for a single run, so a refused run leaves nothing behind.
defaults:
  - override hydra/job_logging: none
  - _self_

hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: ${output_dir}
    subdir: .  # each trial names its own folder
