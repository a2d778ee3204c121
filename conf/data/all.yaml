defaults:
  - thesis
  - _self_

datasets:
  mitdb:
    _target_: beatgate.datasets.MitBih
    root: ${data.root}
  mitdb_noisy:
    _target_: beatgate.datasets.NoiseStress
    source: ${data.datasets.mitdb}
    noise:
      _target_: beatgate.datasets.NstNoise
      root: ${data.root}
      names: [em, ma]
