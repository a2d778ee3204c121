# @package _global_
defaults:
  - cpu
  - _self_

trainer: {accelerator: gpu, precision: 32-true}
gpus_per_trial: 1
