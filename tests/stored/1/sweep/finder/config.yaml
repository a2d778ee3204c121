output_dir: finder
seed: 0
stages:
- pretrain
init_from: null
protocol: default
test: false
window_s: 10.0
tolerance_s: 0.05
batch_size: 32
synthetic:
  train: 256
  val: 64
  seed: 0
pretrain:
  epochs: 1
  lr: 0.02
  frozen_epochs: 0
  windows_per_epoch: 6400
  augmented_copies: 0
  synthetic_share: 0.0
finetune:
  epochs: 2
  lr: 0.001
  frozen_epochs: 1
  windows_per_epoch: 128
  augmented_copies: 1
  synthetic_share: 0.35
calibration:
  max_wrong: 0.01
  max_windows: null
  detectors:
  - neurokit-wideband
  skip:
    rr:
    - challenge2014
data:
  datasets:
    synthetic:
      _target_: beatgate.datasets.Synthetic
      train: 200
      val: 150
      test: 150
      duration_s: 10.0
      seed: 1000000
  noise: null
  root: null
  cache_dir: null
  allow_missing: false
tasks:
  hr:
    _target_: beatgate.quality.tasks.HeartRate
    max_error: 0.1
    min_matched: 0.5
  rr:
    _target_: beatgate.quality.tasks.Intervals
    max_jitter: 0.3
    window_s: 10.0
detector:
  _target_: beatgate.beats.detectors.NamedDetector
  name: neurokit-wideband
model:
  family: beats
  network:
    _target_: beatgate.training.networks.BeatNet
    channels:
    - 8
    - 8
    - 8
    - 8
    rhythm_blocks: 1
    prototypes: 1
  conditioning:
    fs: 128.0
    low_hz: 1.0
    high_hz: 40.0
    order: 4
    scaling: robust
    margin_s: 0.25
  early_layers:
  - stem
  optimizer:
    _target_: beatgate.training.optimizers.Muon
    weight_decay: 0.02
  schedule: cosine
  threshold_rule: max_wrong
  objective: yield
trainer:
  accelerator: cpu
  devices: 1
  precision: auto
  enable_progress_bar: false
  log_every_n_steps: 50
