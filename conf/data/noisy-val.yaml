# Trains on Challenge 2014. NST has no patient to spare, so MIT-BIH with NST's noise validates in its place.
defaults:
  - thesis
  - _self_

datasets:
  nst:
    external: true  # its training records hold the noise of its test records
  mitdb_noisy:
    _target_: beatgate.datasets.NoiseStress
    source:
      _target_: beatgate.datasets.MitBih
      root: ${data.root}
    noise:
      _target_: beatgate.datasets.NstNoise
      root: ${data.root}
      names: [em, ma]
