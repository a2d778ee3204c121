root: null  # null: BEATGATE_DATA, or else the user's cache folder
cache_dir: null  # null: BEATGATE_CACHE, or else the user's cache folder
allow_missing: false  # true: go on with the datasets that are there, or with synthetic data
noise:
  _target_: beatgate.datasets.NstNoise
  root: ${data.root}
own_noise:  # your own recordings of noise without a heart, in any format that analyze reads
  files: []
  fs: null  # for files that state no sampling rate
  credit: null  # stored in the model; null: the files' names
num_workers: 0  # processes that prepare batches; the result is the same with any number
folds: null  # cross-validate by patient, in this many folds
fold: 0  # which of them, from 0
datasets: {}
weights: {}  # by dataset, its share of a beat finder's batch against the others'; 1 unless given
optional: []  # datasets that are left out, with a warning, if they are not in the data folder
