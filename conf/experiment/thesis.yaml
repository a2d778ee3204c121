# @package _global_
# The full recipe of Syversen (2025), chapter 7: 72,560 synthetic windows for 80 epochs, then fine-tuning.
defaults:
  - override /data: thesis
  - override /model: resnet-se
