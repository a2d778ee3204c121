# `all`, with the sets that teach only rhythms. About half of a batch then has known classes or rhythms.
defaults:
  - all
  - _self_

datasets:
  challenge2017:
    _target_: beatgate.datasets.Challenge2017
    root: ${data.root}
  vfdb:
    _target_: beatgate.datasets.Vfdb
    root: ${data.root}
  cudb:
    _target_: beatgate.datasets.Cudb
    root: ${data.root}
weights: {mitdb: 2.2, challenge2017: 1.4, qtdb: 0.8, wrist: 0.2, vfdb: 0.25, cudb: 0.2}
