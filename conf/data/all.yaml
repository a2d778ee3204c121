defaults:
  - noisy-val
  - _self_

datasets:
  mitdb:
    _target_: beatgate.datasets.MitBih
    root: ${data.root}
  mitdb_noisy:
    source: ${data.datasets.mitdb}
  mitdb_artefacts:
    _target_: beatgate.datasets.ArtefactStress
    source: ${data.datasets.mitdb}
    donors: ${data.datasets.challenge2014}
