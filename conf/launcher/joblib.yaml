# @package _global_
defaults:
  - override /hydra/launcher: joblib

trainer: {enable_progress_bar: false}
hydra:
  launcher: {n_jobs: 2}
