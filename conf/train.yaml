# The defaults are the thesis's full recipe. Experiments overlay them.
defaults:
  - _self_
  - common
  - data: thesis
  - task: hr
  - detector: neurokit-wideband
  - model: resnet-se
  - trainer: cpu
  - experiment: null
  - sweep: null
  - launcher: null

output_dir: runs/${now:%Y-%m-%d_%H-%M-%S}
seed: 0
stages: [pretrain, finetune]
init_from: null  # a shipped model's name, a run's folder or a weights file
protocol: default  # or thesis, which splits windows and not patients
test: true
window_s: 10.0
tolerance_s: 0.05
batch_size: 64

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
  noise_odds: 0.0  # beat finders only: windows of noise alone that the heart check expects for each of ECG; 0: no check
  max_windows: null  # per dataset
  skip: {rr: [challenge2014]}  # by task, datasets whose annotations are too coarse for it
  # A beat finder learns to judge detectors from these. The last two show it beats that are steady but late.
  detectors: [neurokit-wideband, neurokit, unsw, pantompkins, hamilton]
