# @package _global_
# The shipped small model: the recipe of beatnet, with a quarter of its operations.
defaults:
  - beatnet
  - _self_

model:
  network: {channels: [16, 16, 24, 32], rhythm_blocks: 2, prototypes: 1}
scheduler: {run_share: 1.0}
calibration: {max_wrong: 0.01}
