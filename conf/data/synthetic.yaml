defaults:
  - base
  - _self_

noise: null
datasets:
  synthetic:
    _target_: beatgate.datasets.Synthetic
    train: 200
    val: 150
    test: 150
    duration_s: ${oc.select:window_s,10.0}
    seed: 1000000  # apart from pretraining's
