# @package _global_
# The shipped model's recipe on a small budget, to compare sources of training data.
defaults:
  - beatnet
  - override /trainer: cpu
  - _self_

seed: 0
trainer: {compile: false}  # too short a run to repay its start
synthetic: {train: 10000, val: 1024}
pretrain: {epochs: 2, windows_per_epoch: 24000}
finetune: {epochs: 6, windows_per_epoch: 24000}
calibration: {max_windows: 1000, detectors: []}
