# @package _global_
# The shipped model's recipe at an eighth of its budget, to compare sources of training data.
defaults:
  - beatnet
  - _self_

synthetic: {train: 20000, val: 2048}
pretrain: {epochs: 2, windows_per_epoch: 40000}
finetune: {epochs: 6, windows_per_epoch: 40000}
calibration: {max_windows: 1000}
