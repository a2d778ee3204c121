# @package _global_
# Checks the machinery on synthetic data in seconds. The model is not fit for use.
defaults:
  - override /data: synthetic

batch_size: 16
synthetic: {train: 256, val: 64}
pretrain: {epochs: 1}
finetune: {epochs: 2, frozen_epochs: 1, augmented_copies: 1, windows_per_epoch: 128}
calibration: {detectors: [neurokit-wideband]}
