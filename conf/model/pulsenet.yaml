defaults:
  - override /augment@_global_.augment: pulsenet
  - override /scheduler@_global_.scheduler: cosine

module:
  _target_: beatgate.training.modules.BeatFinderModule
  beat_loss_weight: 15.0
  beat_loss:
    _target_: beatgate.training.modules.BeatLoss
    presence_weight: 1.5
    hard_window_exponent: 0.5
    hard_window_floor: 0.25
datamodule:
  _target_: beatgate.training.data.BeatFinderData
  rival_rows: 2
  irregularity: [0.04, 0.2]
  lone_window_share: 0.5
  rhythms:  # of the generated signals; the last two must get no rate
    sinus: 60
    ectopy: 9
    bigeminy: 3
    fibrillation: 9
    pauses: 2
    paced: 2
    sinus_arrest: 2
    second_degree_block: 2
    complete_block: 2
    ecg: 5
    breathing: 1
  noise_banks:
    acceleration:
      _target_: beatgate.training.data.noise_banks.AccelerationBank
      recorded_share: 0.45
    mixed:
      _target_: beatgate.training.data.noise_banks.BankRecipe
      size: 0.4
      tilt_share: 0.3
      kinds: {white: 4, coloured: 6, baseline_wander: 4, hand_movement: 4, electrode_motion: 6, pops: 2, spikes: 1, tremor: 1}
network:
  _target_: beatgate.training.networks.BeatNet
  channels: [32, 32, 48, 64]
  rhythm_blocks: 3
  prototypes: 1
  motion_lags_samples: [-3, -1, 1, 4, 7, 11]
signal: {_target_: beatgate.signals.Ppg}
conditioning: {fs: 64.0, low_hz: 0.5, high_hz: 12.0, order: 4, scaling: robust, margin_s: 0.25}
early_layers: [stem]
optimizer:
  _target_: beatgate.training.optimizers.Muon
  weight_decay: 0.02
threshold_rule: max_wrong
objective: yield
