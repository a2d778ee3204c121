# A part of `all` and `test-sets`: other hearts and devices, hearts that stop, and signals that must get no rate.
datasets:
  cpsc2019:
    _target_: beatgate.datasets.Cpsc2019
    root: ${data.root}
  qtdb:
    _target_: beatgate.datasets.Qtdb
    root: ${data.root}
    window_s: ${oc.select:window_s,10.0}
  ludb:
    _target_: beatgate.datasets.Ludb
    root: ${data.root}
  wrist:
    _target_: beatgate.datasets.Wrist
    root: ${data.root}
  pauses:
    _target_: beatgate.datasets.EditedRhythm
    source: ${data.datasets.qtdb}
    rhythm: pauses
    duration_s: ${oc.select:window_s,10.0}
  block:
    _target_: beatgate.datasets.EditedRhythm
    source: ${data.datasets.qtdb}
    rhythm: block
    duration_s: ${oc.select:window_s,10.0}
  ectopy:
    _target_: beatgate.datasets.EditedRhythm
    source: ${data.datasets.qtdb}
    rhythm: ectopy
    duration_s: ${oc.select:window_s,10.0}
  other_channels:
    _target_: beatgate.datasets.OtherChannels
    root: ${data.root}
  fibrillation:
    _target_: beatgate.datasets.VentricularFibrillation
    root: ${data.root}
  noise:
    _target_: beatgate.datasets.BareNoise
    root: ${data.root}
weights: {ludb: 0.4, wrist: 0.04, other_channels: 0.18, fibrillation: 0.03}
optional: [cpsc2019, qtdb, ludb, wrist, pauses, block, ectopy, other_channels, fibrillation, noise]
