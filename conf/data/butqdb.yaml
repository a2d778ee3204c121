defaults:
  - base
  - _self_

datasets:
  butqdb:
    _target_: beatgate.datasets.ButQdb
    root: ${data.root}
    good_classes: [1, 2]
