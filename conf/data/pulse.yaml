# PPG. Its beats are model-labelled, from the ECG beside it.
defaults:
  - base
  - _self_

noise:
  _target_: beatgate.datasets.RecordedAcceleration
  root: ${data.root}
datasets:
  bidmc:
    _target_: beatgate.datasets.Bidmc
    root: ${data.root}
  challenge2015:
    _target_: beatgate.datasets.Challenge2015Pulse
    root: ${data.root}
  wrist:
    _target_: beatgate.datasets.WristPulse
    root: ${data.root}
  ecg:  # must get no pulse rate
    _target_: beatgate.datasets.Bidmc
    root: ${data.root}
    ecg_alone: true
  motion:
    _target_: beatgate.datasets.MotionStress
    source: ${data.datasets.challenge2015}
    acceleration: ${data.noise}
  motion_unmeasured:
    _target_: beatgate.datasets.MotionStress
    source: ${data.datasets.challenge2015}
    acceleration: ${data.noise}
    with_acc: false
  motion_alone:
    _target_: beatgate.datasets.MotionStress
    source: ${data.datasets.bidmc}
    acceleration: ${data.noise}
    levels: [1.0]
    pulse: false
weights: {challenge2015: 2.0, wrist: 0.08, ecg: 0.06}  # most of the wrist's PPG shows no pulse
