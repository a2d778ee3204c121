# @package _global_
# Repeat the command with the same output_dir to add n_trials more to the stored study.
defaults:
  - override /hydra/sweeper: optuna

hydra:
  sweeper:
    direction: maximize
    study_name: beatgate
    storage: sqlite:///${output_dir}/optuna.db
    n_trials: 20
    n_jobs: ${concurrent_trials}
    max_failure_rate: 1.0
    params:
      pretrain.lr: tag(log, interval(3e-4, 1e-2))
      finetune.lr: tag(log, interval(1e-4, 1e-2))
      finetune.frozen_epochs: range(0, 3)
      model.optimizer.weight_decay: tag(log, interval(1e-5, 1e-1))
