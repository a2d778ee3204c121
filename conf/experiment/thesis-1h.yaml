# @package _global_
# The thesis's recipe cut to about an hour of CPU. Makes the shipped resnet-se.
defaults:
  - override /data: noisy-val

synthetic: {train: 40000, val: 2000}
pretrain: {epochs: 14}
finetune: {epochs: 12, frozen_epochs: 2, lr: 3.0e-4}
