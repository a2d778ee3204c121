# @package _global_
# Add hydra.launcher.partition=NAME. The output, data and cache folders must be on a shared disk.
defaults:
  - override /hydra/launcher: submitit_slurm

trainer: {enable_progress_bar: false}
concurrent_trials: 16
hydra:
  launcher:
    timeout_min: 240
    cpus_per_task: 4
    mem_gb: 16
    gpus_per_node: ${gpus_per_trial}
    nodes: ${oc.select:trainer.num_nodes,1}
    array_parallelism: ${concurrent_trials}
    max_num_timeout: 3  # a requeued trial resumes from its last checkpoint
