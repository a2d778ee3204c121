# As in beatnet.yaml, the transforms apply from top to bottom. A pulse is about one high.
_target_: beatgate.training.transforms.Recipe
strength: 1.0

# Patients at rest are played faster, to reach the rates of exercise.
crop: {_target_: beatgate.training.transforms.Crop, p: 1.0, speed_sd: 0.3, speeds: [0.7, 1.48], shortest_rr_s: 0.28}

# Other sites, skins and devices
equaliser: {_target_: beatgate.training.transforms.Equaliser, p: 0.5, sd: 0.4}
phase_turn: {_target_: beatgate.training.transforms.PhaseTurn, p: 0.2, sd_rad: 0.4}
high_pass: {_target_: beatgate.training.transforms.HighPass, p: 0.25, cutoff_hz: [0.3, 1.2]}
low_pass: {_target_: beatgate.training.transforms.LowPass, p: 0.35, cutoff_hz: [3.5, 12.0]}
gain_drift: {_target_: beatgate.training.transforms.GainDrift, p: 1.0, sd: [0.02, 0.35]}
align_targets: {_target_: beatgate.training.transforms.AlignTargets}
invert: {_target_: beatgate.training.transforms.Invert, p: 0.4}

motion:
  _target_: beatgate.training.transforms.OneOf
  strong: {_target_: beatgate.training.transforms.AddMotion, p: 0.6, level: [0.15, 3.0], in_step_share: 0.08, alone_share: 0.1}
  harmless: {_target_: beatgate.training.transforms.AddMotion, p: 0.1, level: [0.01, 0.15], in_step_share: 0.25}
  noise_alone: {_target_: beatgate.training.transforms.NoiseAlone, p: 0.03, level: [0.05, 1.0]}
  hiss_alone: {_target_: beatgate.training.transforms.HissAlone, p: 0.01}
hide_acceleration: {_target_: beatgate.training.transforms.HideAcceleration, p: 0.35}
artefacts:
  _target_: beatgate.training.transforms.AddNoise
  p: 0.35
  level: [0.02, 0.35]
  burst_share: 0.5
floor: {_target_: beatgate.training.transforms.AddNoise, p: 0.8, level: [0.002, 0.06]}

# Faults of the recorder
saturation: {_target_: beatgate.training.transforms.Saturation, p: 0.04, most_clipped: 0.2}
dropout: {_target_: beatgate.training.transforms.Dropout, p: 0.01, duration_s: [0.05, 0.35]}
coarse_converter: {_target_: beatgate.training.transforms.CoarseConverter, p: 0.05, step: [0.02, 0.12]}
