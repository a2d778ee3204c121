# The defaults are the thesis's full recipe. Experiments overlay them.
defaults:
  - _self_
  - common
  - data: thesis
  - task: hr
  - detector: neurokit-wideband
  - augment: thesis
  - scheduler: plateau
  - model: resnet-se
  - callbacks: default
  - logger: [csv, tensorboard]
  - trainer: cpu
  - experiment: null
  - sweep: null
  - launcher: null
  - debug: null

output_dir: runs/${now:%Y-%m-%d_%H-%M-%S}
run_name: null  # for loggers; null: the name of output_dir
stage: pretrain  # for callbacks and loggers to refer to; it is set for each stage in turn
seed: 0
stages: [pretrain, finetune]
init_from: null  # a shipped model's name, a run's folder or a weights file
protocol: default  # or thesis, which splits windows and not patients
test: true
also_minimise: null  # macs, parameters or onnx_bytes: a second objective, for sweep=optuna-cost
window_s: 10.0
tolerance_s: 0.05
batch_size: 64
concurrent_trials: 1  # of a sweep; each launcher sets its own
gpus_per_trial: null  # what the Slurm and Ray launchers ask for; the GPU trainers set it

synthetic:
  train: 65304
  val: 7256
  seed: 0

pretrain:
  epochs: 80
  lr: 1.0e-3
  frozen_epochs: 0
  windows_per_epoch: null  # null: as many as there are
  augmented_copies: 0  # classifiers only
  synthetic_share: 0.0  # beat finders only

finetune:
  epochs: 30
  lr: 1.0e-3
  frozen_epochs: 5
  windows_per_epoch: null
  augmented_copies: 4
  synthetic_share: 0.35

calibration:
  max_wrong: 0.01  # for model.threshold_rule=max_wrong
  max_windows: null  # per dataset
  min_windows: 1000  # with fewer validation windows, a run keeps the calibration and thresholds of init_from
  generated_windows: 150  # each of noise, pauses and block, on which a run is compared with init_from
  skip: {rr: [challenge2014, qtdb, ludb, wrist, pauses, block, ectopy]}  # by task, datasets whose annotations are too coarse for it
  # A beat finder learns to judge detectors from these. The last two show it beats that are steady but late.
  detectors: [neurokit-wideband, neurokit, unsw, pantompkins, hamilton]

grading:  # a graded task is learnt last, by a small head on the network's features
  steps: 400
  lr: 3.0e-3
  weight_decay: 0.5
  hidden: 48
  parent_weight: 0.1  # how firmly it is held to the answers of init_from, if that has the task
  max_clips: 5000  # per dataset

hydra:
  callbacks:
    prepare_sweep: {_target_: beatgate.cli.trials.PrepareSweep}
  help:
    template: |
      usage: beatgate train [-m] [KEY=VALUE ...]
             beatgate preview [KEY=VALUE ...]

      train pretrains, fine-tunes, calibrates and exports a model, and -m sweeps. preview draws its examples.
      Example: beatgate train experiment=quick augment.strength=0.5 output_dir=runs/quick

      Config groups, chosen with GROUP=NAME:

      $APP_CONFIG_GROUPS
      `--cfg job` prints every key, and `--hydra-help` Hydra's own flags.
