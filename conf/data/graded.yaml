# The public sets that people graded.
defaults:
  - base
  - _self_

datasets:
  challenge2011:
    _target_: beatgate.datasets.Challenge2011
    root: ${data.root}
  challenge2017:
    _target_: beatgate.datasets.Challenge2017
    root: ${data.root}
