root: null  # null: BEATGATE_DATA, or else the user's cache folder
cache_dir: null  # null: BEATGATE_CACHE, or else the user's cache folder
allow_missing: false  # true: go on with the datasets that are there, or with synthetic data
noise:
  _target_: beatgate.datasets.NstNoise
  root: ${data.root}
datasets: {}
