# @package _global_
# Passed to pytorch_lightning.Trainer; add any of its other arguments with +trainer.NAME=VALUE.
trainer:
  accelerator: cpu
  devices: 1
  precision: auto  # bfloat16 where the processor has it, else float32
  enable_progress_bar: true
  log_every_n_steps: 50
  compile: false  # ours, not Lightning's: torch.compile takes minutes to start, and then speeds up each step
