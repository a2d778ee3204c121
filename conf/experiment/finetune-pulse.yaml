# @package _global_
# Adapts pulsenet to your own folder: add data.datasets.own.folder=DIR data.datasets.own.reference=CHANNEL.
defaults:
  - override /data: own
  - override /task: pulse
  - override /model: pulsenet

init_from: pulsenet
stages: [finetune]
tolerance_s: 0.15
data: {noise: null}
batch_size: 128
synthetic: {train: 8000, val: 1024}
finetune: {epochs: 6, windows_per_epoch: 32000, lr: 5.0e-4, frozen_epochs: 2}
calibration: {max_wrong: 0.02, detectors: []}
