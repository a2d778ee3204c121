# @package _global_
# The shipped small model: the recipe of beatnet, with a quarter of its operations, on a reduced budget.
defaults:
  - beatnet
  - override /trainer: cpu
  - _self_

model:
  network: {channels: [16, 16, 24, 32], rhythm_blocks: 2, prototypes: 1}
stages: [finetune]  # from scratch
scheduler: {run_share: 1.0}
finetune: {epochs: 4}
calibration: {max_wrong: 0.01, detectors: [neurokit-wideband, neurokit, pantompkins]}
