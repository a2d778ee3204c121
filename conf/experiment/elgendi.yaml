# @package _global_
# The CNN-LSTM of Elgendi et al. (2023) on the data and labels of resnet-se. Makes the shipped elgendi.
defaults:
  - override /data: noisy-val
  - override /model: elgendi

synthetic: {train: 40000, val: 2000}
pretrain: {epochs: 8}
finetune: {epochs: 12, frozen_epochs: 0, lr: 5.0e-4}
