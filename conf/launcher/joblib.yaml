# @package _global_
defaults:
  - override /hydra/launcher: joblib

trainer: {enable_progress_bar: false}
concurrent_trials: 2
hydra:
  launcher:
    n_jobs: ${concurrent_trials}
