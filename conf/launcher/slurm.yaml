# @package _global_
# Add hydra.launcher.partition=NAME. The output, data and cache folders must be on a shared disk.
defaults:
  - override /hydra/launcher: submitit_slurm

trainer: {enable_progress_bar: false}
hydra:
  launcher:
    timeout_min: 240
    cpus_per_task: 4
    mem_gb: 16
    array_parallelism: 16
    max_num_timeout: 3  # a requeued trial resumes from its last checkpoint
