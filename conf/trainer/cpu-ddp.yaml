# @package _global_
# batch_size is per process.
defaults:
  - cpu
  - _self_

trainer: {devices: 2, strategy: ddp_spawn}
