defaults:
  - base
  - _self_

datasets:
  challenge2014:
    _target_: beatgate.datasets.Challenge2014
    root: ${data.root}
  nst:
    _target_: beatgate.datasets.Nst
    root: ${data.root}
  tele:
    _target_: beatgate.datasets.Tele
    root: ${data.root}
    external: true
