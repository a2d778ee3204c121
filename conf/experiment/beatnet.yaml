# @package _global_
# The beat finder of the default model, with its rhythm heads. The first step of `make model`.
defaults:
  - override /data: rhythm
  - override /task: [hr, hr5, rr, rhythm]
  - override /model: beatnet
  - override /trainer: cpu-ddp

seed: 1
data:
  optional: [cpsc2019]  # it has no home to download from
  noise:
    names: [em, em, em, ma, bw]  # electrode motion does the most harm, so it is drawn most often
trainer: {compile: true}
batch_size: 128
synthetic: {train: 40000, val: 4096}
pretrain: {epochs: 1, windows_per_epoch: 128000, lr: 1.0e-2}
finetune: {epochs: 15, windows_per_epoch: 128000, lr: 1.0e-2, frozen_epochs: 0, synthetic_share: 0.3}
calibration: {max_wrong: 0.008, max_windows: 1200}
