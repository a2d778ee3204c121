# The thesis's training data. NST has no patient to spare, so MIT-BIH with NST's noise validates in its place.
defaults:
  - thesis
  - _self_

datasets:
  mitdb_noisy:
    _target_: beatgate.datasets.NoiseStress
    source:
      _target_: beatgate.datasets.MitBih
      root: ${data.root}
    noise:
      _target_: beatgate.datasets.NstNoise
      root: ${data.root}
      names: [em, ma]
