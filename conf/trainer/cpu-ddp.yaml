# batch_size is per process.
defaults:
  - cpu
  - _self_

devices: 2
strategy: ddp_spawn
