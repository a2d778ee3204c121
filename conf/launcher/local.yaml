# @package _global_
# submitit without Slurm, to try a sweep before it goes to a cluster. All trials of a grid start at once.
defaults:
  - override /hydra/launcher: submitit_local

trainer: {enable_progress_bar: false}
concurrent_trials: 2
hydra:
  launcher: {timeout_min: 1440}
