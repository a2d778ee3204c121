# @package _global_
# The shipped model for PPG.
defaults:
  - override /data: pulse
  - override /task: pulse
  - override /model: pulsenet

stages: [finetune]  # from scratch; half of each batch is generated
seed: 1
tolerance_s: 0.15
trainer: {compile: true}
batch_size: 128
synthetic: {train: 30000, val: 2048}
finetune: {epochs: 7, windows_per_epoch: 128000, lr: 1.0e-2, frozen_epochs: 0, synthetic_share: 0.5}
calibration: {max_wrong: 0.04, max_windows: 1200, detectors: []}
