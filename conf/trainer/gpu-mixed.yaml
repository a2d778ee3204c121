# @package _global_
defaults:
  - gpu
  - _self_

trainer: {precision: bf16-mixed}
