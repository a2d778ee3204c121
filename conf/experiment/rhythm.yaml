# @package _global_
# Adds the rhythm heads to a beat finder, and trains all of it further. The second step of `make model`.
defaults:
  - override /data: rhythm
  - override /task: [hr, hr5, rr, rhythm]
  - override /model: beatnet
  - override /trainer: cpu-ddp

init_from: beatnet
stages: [finetune]
seed: 2
data:
  optional: [cpsc2019]
  noise:
    names: [em, em, em, ma, bw]
trainer: {compile: true}
batch_size: 128
synthetic: {train: 40000, val: 4096}
finetune: {epochs: 8, windows_per_epoch: 128000, lr: 5.0e-3, frozen_epochs: 0, synthetic_share: 0.28}
calibration: {max_wrong: 0.008, max_windows: 1200}
