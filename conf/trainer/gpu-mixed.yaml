# @package _global_
defaults:
  - gpu
  - _self_

trainer: {precision: auto}  # bfloat16 where the card has it, else float32
