defaults:
  - base
  - _self_

datasets:
  own:
    _target_: beatgate.datasets.RecordingFolder
    folder: ???
    fs: null  # for files that state no sampling rate
    lead: null  # null: beats are those of the first lead, and a grade is of all leads together
    good: [good]  # the words of labels.csv
    bad: [bad]
    ignore: []
    by_task: {}  # TASK: {good: [...], bad: [...], ignore: [...]}, where a task reads the words differently
    annotator: atr
    patient_pattern: null
    splits: null
    min_tolerance_s: 0.0
    reference: null  # a channel of good ECG, whose beats stand in for annotations
