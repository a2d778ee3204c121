# @package _global_
# Adapts the shipped default model to your own folder of recordings: add data.datasets.own.folder=DIR.
defaults:
  - override /data: own
  - override /task: [hr, hr5, rr]
  - override /model: beatnet

init_from: beatnet
stages: [finetune]
batch_size: 128
synthetic: {train: 8000, val: 1024}
finetune: {epochs: 6, windows_per_epoch: 32000, lr: 5.0e-4, frozen_epochs: 2}
