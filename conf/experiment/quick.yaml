# @package _global_
# A small beat finder in about two minutes, on whatever real data is there.
defaults:
  - override /data: thesis
  - override /task: [hr, hr5, rr]
  - override /model: beatnet

data: {allow_missing: true}
synthetic: {train: 2500, val: 256}
pretrain: {epochs: 2, windows_per_epoch: 8000, lr: 6.0e-3}
finetune: {epochs: 3, windows_per_epoch: 8000, lr: 5.0e-3, frozen_epochs: 1}
calibration: {max_wrong: 0.05, max_windows: 500, detectors: [neurokit-wideband]}
