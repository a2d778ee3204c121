# @package _global_
# Every GPU that the process can see. batch_size is per process.
defaults:
  - gpu-mixed
  - _self_

trainer: {devices: -1, strategy: ddp_spawn}
gpus_per_trial: 2
