# @package _global_
# A Ray instance of its own, on loopback. To join a cluster, set hydra.launcher.ray.init.address.
defaults:
  - override /hydra/launcher: ray

trainer: {enable_progress_bar: false}
concurrent_trials: 2  # of an Optuna study; Ray runs as many of a grid as it has room for
hydra:
  launcher:
    ray:
      init: {address: local, _node_ip_address: 127.0.0.1, include_dashboard: false}
      remote:
        num_cpus: 1
        num_gpus: ${gpus_per_trial}
