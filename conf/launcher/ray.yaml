# @package _global_
# A Ray instance of its own, on loopback. To join a cluster, set hydra.launcher.ray.init.address.
defaults:
  - override /hydra/launcher: ray

trainer: {enable_progress_bar: false}
hydra:
  launcher:
    ray:
      init: {address: local, _node_ip_address: 127.0.0.1, include_dashboard: false}
      remote: {num_cpus: 1}
