# @package _global_
# Searches a beat finder's size for accuracy and cost together. `beatgate rank` marks the runs that none beats on both.
defaults:
  - override /hydra/sweeper: optuna

also_minimise: macs
hydra:
  sweeper:
    direction: [maximize, minimize]
    study_name: beatgate-cost
    storage: sqlite:///${output_dir}/optuna.db
    n_trials: 20
    n_jobs: ${concurrent_trials}
    max_failure_rate: 1.0
    params:
      model.network.channels.0: choice(8, 16, 24, 32)
      model.network.channels.1: choice(8, 16, 24, 32)
      model.network.channels.2: choice(16, 24, 32, 48)
      model.network.channels.3: choice(16, 32, 48, 64)
      model.network.rhythm_blocks: range(1, 4)
      model.network.prototypes: range(0, 3)
