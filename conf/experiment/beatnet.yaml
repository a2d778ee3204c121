# @package _global_
# The first round of the shipped default model.
defaults:
  - override /data: all
  - override /task: [hr, hr5, rr]
  - override /model: beatnet

batch_size: 128
synthetic: {train: 40000, val: 4096}
pretrain: {epochs: 3, windows_per_epoch: 64000, lr: 6.0e-3}
finetune: {epochs: 38, windows_per_epoch: 64000, lr: 5.0e-3, frozen_epochs: 1}
calibration: {max_wrong: 0.015}
