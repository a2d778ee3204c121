# @package _global_
# The beat finder of the default model. The first step of `make model`.
defaults:
  - override /data: all
  - override /task: [hr, hr5, rr]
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
pretrain: {epochs: 2, windows_per_epoch: 128000, lr: 1.0e-2}
scheduler: {run_share: 0.5}  # the second step finishes the descent
finetune: {epochs: 10, windows_per_epoch: 128000, lr: 1.0e-2, frozen_epochs: 0}
calibration: {max_wrong: 0.008, max_windows: 1200}
