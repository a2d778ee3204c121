# Every GPU of one machine. batch_size is per process.
defaults:
  - gpu-mixed
  - _self_

devices: -1
strategy: ddp_spawn
