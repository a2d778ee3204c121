defaults:
  - noisy-val
  - more-hearts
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
  generated:  # no annotated database holds these
    _target_: beatgate.datasets.Synthetic
    val: 600
    duration_s: ${oc.select:window_s,10.0}
    seed: 3000000  # apart from pretraining's
    snr_db: 18.0
    rhythms:
      sinus_arrest: 1
      second_degree_block: 1
      complete_block: 1
      standstill: 1
      interpolated: 1
      ventricular_runs: 1
      failed_capture: 1
      ventricular_fibrillation: 2
