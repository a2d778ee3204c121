# @package _global_
# Adds the task readable to a beat finder, and changes none of its other outputs. The last step of `make model`.
defaults:
  - override /data: graded
  - override /task: readable
  - override /model: beatnet

init_from: beatnet
stages: [finetune]
data:
  datasets:  # two devices are too few to learn from, so other hearts and devices are graded by added noise
    qtdb_under_noise:
      _target_: beatgate.datasets.GradedByNoise
      source: {_target_: beatgate.datasets.Qtdb, root: "${data.root}"}
      noise: ${data.noise}
      per_record: 12
    mitdb_under_noise:
      _target_: beatgate.datasets.GradedByNoise
      source: {_target_: beatgate.datasets.MitBih, root: "${data.root}"}
      noise: ${data.noise}
      per_record: 12
    synthetic_under_noise:
      _target_: beatgate.datasets.GradedByNoise
      source: {_target_: beatgate.datasets.Synthetic, train: 1200, val: 200, clean: true, seed: 5000000}
  weights: {qtdb_under_noise: 0.2, mitdb_under_noise: 0.2, synthetic_under_noise: 0.2}
