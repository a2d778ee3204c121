defaults:
  - override /augment@_global_.augment: beatnet
  - override /scheduler@_global_.scheduler: cosine

module:
  _target_: beatgate.training.modules.BeatFinderModule
  beat_loss_weight: 30.0
  beat_loss:
    _target_: beatgate.training.modules.BeatLoss
    presence_weight: 1.5
    hard_window_exponent: 0.5
    hard_window_floor: 0.25
  rhythm_loss:  # for the task rhythm
    _target_: beatgate.training.modules.RhythmLoss
    weight: 1.0
    class_weights: [1.0, 3.0, 1.5, 1.0]
    false_beat_weight: 0.3
datamodule:
  _target_: beatgate.training.data.BeatFinderData
  rival_rows: 3
  irregularity: [0.04, 0.4]
  lone_window_share: 0.5
  rhythms:  # of the generated signals
    sinus: 24
    ectopy: 10
    bigeminy: 5
    fibrillation: 11
    flutter: 2
    pauses: 2
    paced: 6
    sinus_arrest: 4
    second_degree_block: 5
    complete_block: 5
    standstill: 8
    interpolated: 4
    ventricular_runs: 5
    failed_capture: 3
    ventricular_fibrillation: 6
    pulse: 1.5
    pressure: 2
    breathing: 0.5
  noise_banks:
    mixed:
      _target_: beatgate.training.data.noise_banks.BankRecipe
      size: 1.0
      tilt_share: 0.35
      in_qrs_band: true
      kinds:
        white: 2
        coloured: 4
        baseline_wander: 2
        muscle: 7
        motor_units: 4
        tremor: 5
        hand_movement: 5
        walking: 4
        footfalls: 10
        electrode_motion: 15
        pops: 5
        spikes: 8
        taps: 6
        mains_50: 2
        mains_60: 1
        tone: 3
        recorded: 20
        reshaped: 22  # a network learns a few minutes of recorded motion by rote
    lifelike:  # real enough to stand alone
      _target_: beatgate.training.data.noise_banks.BankRecipe
      size: 0.5
      kinds: {recorded: 30, reshaped: 45, footfalls: 25}
network:
  _target_: beatgate.training.networks.BeatNet
  channels: [32, 32, 48, 64]
  rhythm_blocks: 3
  prototypes: 2
  blurs_samples: [3.0, 1.0]  # an input channel for each: the ECG less a blur of this width
signal: {_target_: beatgate.signals.Ecg}
conditioning: {fs: 128.0, low_hz: 1.0, high_hz: 40.0, order: 4, scaling: robust, margin_s: 0.25}
early_layers: [stem]
optimizer:
  _target_: beatgate.training.optimizers.Muon
  weight_decay: 0.02
threshold_rule: max_wrong
objective: yield  # on validation data; what a sweep maximises
