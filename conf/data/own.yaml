defaults:
  - base
  - _self_

datasets:
  own:
    _target_: beatgate.datasets.WfdbFolder
    folder: ???
    lead: 0
    annotator: atr
    patient_pattern: null
    splits: null
    min_tolerance_s: 0.0
