# @package _global_
# The shipped small model: the recipe of beatnet, with a fifth of its operations and no rhythm heads.
defaults:
  - beatnet
  - override /data: all
  - override /task: [hr, hr5, rr]
  - override /trainer: cpu
  - _self_

model:
  network: {channels: [16, 16, 24, 32], rhythm_blocks: 2, prototypes: 1}
stages: [finetune]  # from scratch
finetune: {epochs: 6, synthetic_share: 0.35}
calibration: {max_wrong: 0.01, detectors: [neurokit-wideband, neurokit, pantompkins]}
